"""Decide submissions (5A.6), and what customers and staff can do with them afterwards."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import msgspec
from django.db import transaction

from auctions import answers
from auctions.drafts.items import Draft, Drafts
from auctions.models import Auction, Submission, SubmissionItem
from auctions.services.decision_mail import mail_decision
from auctions.services.entitlement import Admitted, admit
from auctions.services.outlook import arrangement_warning, close_warning
from core.access.audit import Actor, Anyone, audit
from core.access.proposals import drop_proposals
from core.jobs.locks import lock
from core.messages.outbox import publish
from core.plugins.events import about_to_change
from core.storage.bulk import insert_all
from core.values import clock
from core.values.money import ZERO
from core.values.problems import Problem, Refused
from credit.models import Customer
from credit.rules import submissions as rules
from credit.rules.quotes import PriceBook
from credit.rules.reference import Unpriced
from credit.services.accounts import Basis, basis_on, lock_customers
from credit.services.positions import Live, live_account
from credit.services.recalculation import request_recalculation
from credit.services.standing import require_good_standing, require_open
from market.rules.periods import Period

Status = Submission.Status


@dataclass(frozen=True)
class Decision:
    submission: Submission
    items: list[SubmissionItem]


@transaction.atomic
def what_if(
    customer: Customer, auction: Auction, drafts: Drafts, replaces: int | None = None
) -> Decision:
    """The decision that a submission would get now. Nothing is saved."""
    _lock(customer.pk, auction)
    _require_open(auction)
    replaced = _replaceable(customer, auction, replaces)
    admitted = admit(drafts, customer, auction, replaced)
    basis = basis_on(clock.today())
    if any(each.item.type != rules.ItemType.SELL for each in admitted):
        require_good_standing(customer.pk, basis, "bid")
    value = rules.value_submission(
        rules.Submission(0, [each.item for each in admitted]), basis.book
    )
    live = live_account(customer.pk, basis, releasing=replaces)
    available = _available(live, basis, value)
    is_conversion = admitted[0].item.type == rules.ItemType.SELF_CONVERT
    failed = Status.DEFICIENT if is_conversion else Status.DISAPPROVED
    submission = Submission(
        customer=customer,
        auction=auction,
        status=Status.APPROVED if rules.is_approved(value, available) else failed,
        is_conversion=is_conversion,
        replaces=replaced,
        item_count=len(admitted),
        requirement=value.requirement,
        available_before=available,
        netting_share=basis.book.policy.netting_share,
        as_of=basis.book.as_of,
    )
    if submission.status == Status.APPROVED:
        submission.close_warning = close_warning(live, value, auction)
    rows = list(map(item_row, admitted, value.items))
    _look_past_the_award(submission, rows, basis.book)
    return Decision(submission, rows)


@transaction.atomic
def submit(
    customer: Customer, auction: Auction, drafts: Drafts, replaces: int | None = None, *, by: Anyone
) -> Decision:
    decision = what_if(customer, auction, drafts, replaces)  # Its locks last until we commit.
    store(decision, by=by)
    return decision


def store(decision: Decision, *, by: Anyone) -> None:
    """Save a decision, and tell of it. The caller holds the locks under which it was made."""
    submission = decision.submission
    submission.save()
    for item in decision.items:
        item.submission_id = submission.pk
    insert_all(decision.items)
    figures = {"requirement": submission.requirement, "available": submission.available_before}
    audit(f"submission.{submission.status}", submission, by=by, **figures)
    publish(submission.customer_id, f"submission.{submission.status}", answers.header(submission))
    mail_decision(submission, submission.note)
    if submission.status == Status.APPROVED:
        _take_effect(submission, by)


@transaction.atomic
def withdraw(submission: Submission, *, by: Anyone) -> None:
    _lock_and_refresh(submission)
    if submission.status == Status.WITHDRAWN:
        return
    _require_open(submission.auction)
    if submission.is_liquidation:
        raise Refused(f"{submission} is the desk's, following a Default. Only the desk revokes it.")
    if not submission.is_standing:
        raise Refused(f"{submission} is {submission.status}, so there is nothing to withdraw.")
    record_status(submission, Status.WITHDRAWN, by)
    request_recalculation(f"{submission} withdrawn", [submission.customer_id])


@transaction.atomic
def revoke(submission: Submission, reason: str, *, by: Actor) -> None:
    """Items that have been exported go on counting in the Total, because they can still win."""
    _lock_and_refresh(submission)
    if submission.status not in (Status.APPROVED, Status.HELD_OUT) or submission.auction.cleared:
        raise Refused("Only an approval in an auction that has not cleared can be revoked.")
    record_status(submission, Status.REVOKED, by, reason)
    request_recalculation(f"{submission} revoked", [submission.customer_id])


@transaction.atomic
def record_arrangement(
    submission: Submission,
    arrangement: str,
    *,
    by: Actor,
    amount: Decimal | None = None,
    last_day: date | None = None,
) -> None:
    """Let deficient self-conversions in (5A.6.4), backed by up to `amount` through `last_day`."""
    _lock_and_refresh(submission)
    terms = arrangement_terms(submission, amount, last_day)
    require_good_standing(submission.customer_id, basis_on(clock.today()), "bid")
    admit_again(submission, releasing=submission.replaces)
    submission.arranged_amount, submission.arranged_through = terms
    submission.close_warning = arrangement_warning(submission, *terms)
    submission.save(update_fields=["arranged_amount", "arranged_through", "close_warning"])
    record_status(submission, Status.APPROVED, by, arrangement)
    _take_effect(submission, by)


def arrangement_terms(
    submission: Submission, amount: Decimal | None, last_day: date | None
) -> tuple[Decimal, date]:
    """By default the amount is the submission's requirement, and the last day that of its TCRs."""
    _require_open(submission.auction)
    if submission.status != Status.DEFICIENT:
        raise Refused(
            f"{submission} is {submission.status}. Only a deficient one needs an arrangement."
        )
    if amount is not None and amount <= 0:
        raise Refused(Problem("must be above zero.", column="amount"))
    if last_day and last_day < (closes := clock.central(submission.auction.closes).date()):
        raise Refused(Problem(f"is before the auction closes, on {closes}.", column="last_day"))
    periods = set(submission.items.values_list("period", flat=True))
    own_last_day = max(Period.named(period).last_day for period in periods)
    return amount or submission.requirement, last_day or own_last_day


def admit_again(submission: Submission, *, releasing: Submission | None) -> None:
    """While it was out of the auction it reserved nothing, so its ids and MW may have been used.

    Nor did it keep its customer from being closed.
    """
    require_open(submission.customer_id, "bid")
    admit(as_drafts(submission), submission.customer, submission.auction, releasing)


def _lock(customer: int, auction: Auction) -> None:
    """Bidders share the auction's lock. Posting its awards takes it alone."""
    about_to_change.announce()
    lock(f"auction {auction.pk}", shared=True)
    lock_customers([customer])
    auction.refresh_from_db()


def _lock_and_refresh(submission: Submission) -> None:
    _lock(submission.customer_id, submission.auction)
    submission.refresh_from_db()


def _require_open(auction: Auction) -> None:
    reasons = {
        "upcoming": f"is not open yet: its window opens {clock.written(auction.opens)}",
        "closed": f"is closed: its window closed {clock.written(auction.closes)}",
        "cleared": "is closed, and has cleared",
    }
    if reason := reasons.get(auction.status):
        raise Refused(Problem(f"{auction} {reason}.", column="auction"))


def _replaceable(customer: Customer, auction: Auction, number: int | None) -> Submission | None:
    if number is None:
        return None
    earlier = Submission.objects.filter(
        customer=customer, auction=auction, pk=number, is_liquidation=False
    ).first()
    if earlier is None:
        raise Refused(Problem(f"you have no submission {number} in {auction}.", column="replaces"))
    if not earlier.is_standing:
        message = f"{earlier} is {earlier.status}, so there is nothing to replace."
        raise Refused(Problem(message, column="replaces"))
    return earlier


def _available(live: Live, basis: Basis, value: rules.SubmissionValue) -> Decimal | None:
    try:
        return live.position(basis.book.as_of).available
    except Unpriced:
        if not rules.is_approved(value, None):
            raise
        return None


def _look_past_the_award(
    submission: Submission, rows: list[SubmissionItem], book: PriceBook
) -> None:
    """A seasonal bid can pass, and then leave its bidder short. Say what winning would need."""
    bids, more = [row for row in rows if row.type == rules.ItemType.BUY], ZERO
    for row in bids:
        row.requirement_if_won = row.requirement
    seasonal = [row for row in bids if row.item.path.term.months > 1]
    for row, quote in zip(seasonal, book.quotes([row.item.path for row in seasonal]), strict=True):
        if_won = rules.requirement_if_won(row.item, quote.reference_price, book.policy)
        row.requirement_if_won = if_won
        more += max(ZERO, if_won - row.requirement)
    submission.requirement_if_won = submission.requirement + more
    if more and submission.status == Status.APPROVED:
        others = submission.customer.submissions.pending().exclude(pk=submission.replaces_id or 0)
        needed = sum((each.more_if_won for each in others), submission.requirement_if_won)
        submission.short_if_won = max(ZERO, needed - (submission.available_before or ZERO)) or None


def _take_effect(submission: Submission, by: Anyone) -> None:
    if (replaced := submission.replaces) and replaced.is_standing:
        record_status(replaced, Status.REPLACED, by)
    request_recalculation(f"{submission} approved", [submission.customer_id])


def record_status(submission: Submission, status: str, by: Anyone, note: str = "") -> None:
    """Save the new status, audit it, and tell the customer."""
    submission.status, submission.note = status, note or submission.note
    submission.save(update_fields=["status", "note"])
    audit(f"submission.{status}", submission, by=by, reason=note)
    publish(submission.customer_id, f"submission.{status}", answers.header(submission))
    mail_decision(submission, note)
    drop_proposals(submission)


def item_row(admitted: Admitted, exposure: rules.Exposure) -> SubmissionItem:
    draft, item = admitted.draft, admitted.item
    row = SubmissionItem(
        bid_id=item.bid_id,
        type=item.type.value,
        source=draft.source,
        sink=draft.sink,
        period=item.month_sold or item.path.period,
        time_of_use=draft.time_of_use.value,
        term=item.path.period,
        tcr_id=admitted.tcr,
        arr_id=admitted.arr,
        points=msgspec.json.encode(item.curve).decode(),
        mw=draft.mw,
        original_price=item.original_price,
        reference_price=exposure.reference_price,
        worst_point=exposure.worst_point,
        requirement=exposure.requirement,
        value=exposure.value,
        minimum=exposure.minimum,
    )
    if exposure.between:
        row.between_mw, row.between_price = exposure.between
    row.item = item
    return row


def as_drafts(submission: Submission) -> Drafts:
    drafts = Drafts()
    drafts.items = [
        Draft(
            place,
            row.bid_id,
            row.item.type,
            row.source,
            row.sink,
            Period.named(row.period),
            row.item.path.time_of_use,
            row.tcr.tcr_id if row.tcr else None,
            row.arr.arr_id if row.arr else None,
            row.item.curve,
        )
        for place, row in enumerate(submission.items.select_related("tcr", "arr"))
    ]
    return drafts
