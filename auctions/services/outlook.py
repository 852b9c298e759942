"""The close's credit test, made at other times only to warn: before the close, and after it."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from auctions.models import Auction, Submission
from core.values import clock
from core.values.money import dollars
from credit.models import SecurityEntry
from credit.rules import submissions as rules
from credit.rules.close import held_out_until_the_rest_fit
from credit.rules.position import Arrangement
from credit.services.accounts import basis_on, lock_customers
from credit.services.positions import Live, live_account


class Unsecured(NamedTuple):
    submission: Submission
    why: str
    """In whole sentences, with what staff can do."""


def close_warning(live: Live, value: rules.SubmissionValue, auction: Auction) -> str:
    """Why the close would hold a new submission out, on today's Total and security, if it would."""
    if live.gaps:
        return ""
    priced = live.priced._replace(submissions=[*live.priced.submissions, value])
    closes = clock.central(auction.closes).date()
    if not (held_out := held_out_until_the_rest_fit(live.account, priced, [value.id], closes)):
        return ""
    return (
        "As things stand it will be held out at the close, which looks 30 days ahead: with it, "
        f"its bidder is short by {dollars(held_out[0].shortfall)} from {held_out[0].day}."
    )


@transaction.atomic
def arrangement_warning(submission: Submission, amount: Decimal, last_day: date) -> str:
    """The `close_warning` for deficient self-conversions, were they let in on these terms."""
    lock_customers([submission.customer_id])
    basis = basis_on(clock.today())
    items = [row.item for row in submission.items.all()]
    if not all(basis.book.is_priced(item.path) for item in items):
        return ""
    value = rules.value_submission(rules.Submission(submission.pk, items), basis.book)
    live = live_account(submission.customer_id, basis, releasing=submission.replaces_id)
    arrangements = [*live.account.arrangements, Arrangement(submission.pk, amount, last_day)]
    live = live._replace(account=replace(live.account, arrangements=arrangements))
    return close_warning(live, value, submission.auction)


def unsecured_since_the_close(auction: Auction, customer: int | None = None) -> list[Unsecured]:
    """The approved submissions that no longer fit, where security was voided or amended since."""
    if auction.cleared or not auction.tested:
        return []
    changed = SecurityEntry.objects.filter(
        recorded__gte=auction.tested,
        action__in=[SecurityEntry.Action.VOIDED, SecurityEntry.Action.AMENDED],
    )
    if customer:
        changed = changed.filter(customer=customer)
    approved = auction.submissions.pending().filter(customer__in=changed.values("customer"))
    bidders = sorted(set(approved.values_list("customer", flat=True)))
    return [each for bidder in bidders for each in _unsecured(auction, bidder)]


def left_unsecured(customer: int) -> list[str]:
    """A sentence on each of its submissions in a closed auction that has lost its security."""
    closed = Auction.objects.filter(cleared=None).exclude(tested=None).order_by("closes")
    return [each.why for auction in closed for each in unsecured_since_the_close(auction, customer)]


@transaction.atomic
def _unsecured(auction: Auction, bidder: int) -> list[Unsecured]:
    lock_customers([bidder])
    today = clock.today()
    live = live_account(bidder, basis_on(today))
    own = auction.submissions.pending().filter(customer=bidder, is_liquidation=False).in_bulk()
    if live.gaps:
        reasons = dict.fromkeys(own, "prices are missing, so its bidder's Total is not known")
    else:
        # One that is revoked stays in the Total once exported, but is no reason to revoke the rest.
        revoked = auction.submissions.filter(customer=bidder, status=Submission.Status.REVOKED)
        gone = set(revoked.values_list("pk", flat=True))
        staying = [each for each in live.priced.submissions if each.id not in gone]
        priced = live.priced._replace(submissions=staying)
        reasons = {
            each.submission: f"with it, its bidder is short by {dollars(each.shortfall)}"
            for each in held_out_until_the_rest_fit(live.account, priced, own, today)
        }
    return [
        Unsecured(
            own[number],
            f"{own[number]} of {own[number].customer} is still in {auction}, but security has "
            f"changed since the close: {reason}. Revoke it to keep it out of the next export.",
        )
        for number, reason in reasons.items()
    ]
