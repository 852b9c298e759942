"""The close of an auction: every bidder is tested again, and what it cannot secure is held out."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from auctions.models import Auction, Submission
from auctions.services.bidders import bidders, lock_auctions
from auctions.services.submissions import admit_again, record_status
from core.access.audit import Actor, audit
from core.values import clock
from core.values.money import dollars
from core.values.problems import Refused
from credit.models import Run
from credit.rules.close import held_out_until_the_rest_fit
from credit.rules.quotes import PriceBook
from credit.rules.submissions import Item, ItemType, exposure
from credit.services.accounts import Basis, basis_on
from credit.services.positions import Live, live_account
from credit.services.recalculation import request_recalculation
from credit.services.standing import hold_on, past_due_notice

Status = Submission.Status


def due_to_close() -> QuerySet[Auction]:
    return Auction.objects.filter(closes__lte=timezone.now(), tested=None, cleared=None)


def close_due_auctions(**_: Any) -> list[Submission]:
    """Returns the submissions that are held out."""
    if clock.is_catching_up():  # One close is under way, and the next must wait for it.
        return []
    return [each for auction in due_to_close().order_by("closes") for each in close(auction)]


@transaction.atomic
def close(auction: Auction) -> list[Submission]:
    """Make the second test, unless it has been made. Returns the submissions that it holds out.

    It is made for the moment of the close, or for now if awards are closing the auction early.
    """
    lock_auctions([auction])
    if auction.tested or auction.cleared:
        return []
    auction.tested = min(auction.closes, timezone.now())
    auction.save(update_fields=["tested"])
    day = clock.central(auction.tested).date()
    reached = Run.objects.filter(is_study=False).values_list("as_of", flat=True).first()
    # Notices see the close on its own day, and before any morning since.
    with clock.catching_up(min(max(day, reached or day), clock.today())):
        basis = basis_on(day)
        held_out = [
            each
            for customer in bidders(auction)
            for each in _test_bidder(customer, auction, basis, auction.tested)
        ]
        request_recalculation(f"{auction} closed", [each.customer_id for each in held_out])
    audit("auction.closed", auction, by=None, held_out=[each.pk for each in held_out])
    return held_out


@transaction.atomic
def let_in(submission: Submission, reason: str, *, by: Actor) -> None:
    """Put a held-out submission back in. It then counts in the Total, secured or not."""
    lock_auctions([submission.auction])
    submission.refresh_from_db()
    require_held_out(submission)
    admit_again(submission, releasing=submission)
    record_status(submission, Status.APPROVED, by, f"Let in after it was held out: {reason}")
    request_recalculation(f"{submission} let in", [submission.customer_id])


def require_held_out(submission: Submission) -> None:
    if submission.status != Status.HELD_OUT or submission.auction.cleared:
        raise Refused("Only a held-out submission, in an auction that has not cleared, is let in.")


def undo_close(auction: Auction, reason: str, *, by: Actor) -> None:
    """For a window that is open after all. The caller has used `lock_auctions`.

    A submission stays held out only if its MW have since been used, or its customer is closed.
    """
    auction.tested = None
    auction.save(update_fields=["tested"])
    auction.exports.standing().update(voided=timezone.now())
    for submission in auction.submissions.filter(status=Status.HELD_OUT).order_by("id"):
        with suppress(Refused):
            admit_again(submission, releasing=submission)
            record_status(submission, Status.APPROVED, by, f"No longer held out: {reason}")
    request_recalculation(f"{auction} reopened", bidders(auction))


def _test_bidder(
    customer: int, auction: Auction, basis: Basis, moment: datetime
) -> Iterator[Submission]:
    own = auction.submissions.filter(
        customer=customer, status=Status.APPROVED, is_liquidation=False
    ).in_bulk()
    notice = past_due_notice(customer, moment)
    live = live_account(customer, basis)
    if notice:
        reasons = dict.fromkeys(own, f"{notice} was past due")
    elif hold_on(customer, moment):
        reasons = dict.fromkeys(own, "its bidder was on credit hold")
    elif live.gaps:
        reasons = dict.fromkeys(own, "prices were missing, so its bidder's Total was not known")
    else:
        reasons = _for_lack_of_security(live, own, basis)
    for number, items in live.account.submissions:
        if number in reasons:
            free = [each.bid_id for each in items if _is_free_offer(each, basis.book)]
            if len(free) < len(items):
                submission = own[number]
                submission.kept_offers.set(submission.items.filter(bid_id__in=free))
                note = f"Held out at the close: {reasons[number]}."
                record_status(submission, Status.HELD_OUT, None, note)
                yield submission


def _for_lack_of_security(live: Live, own: dict[int, Submission], basis: Basis) -> dict[int, str]:
    today = basis.book.as_of
    return {
        each.submission: f"with it, its bidder was short by {dollars(each.shortfall)}"
        + ("" if each.day == today else f" from {each.day}, when security has ended")
        for each in held_out_until_the_rest_fit(live.account, live.priced, own, today)
    }


def _is_free_offer(item: Item, book: PriceBook) -> bool:
    if item.type != ItemType.SELL or not book.is_priced(item.path):
        return False
    (quote,) = book.quotes([item.path])
    return exposure(item, quote.reference_price, book.policy).is_free_offer
