"""Open and close a Default case, and its steps in the auctions. Only a manager takes them."""

from decimal import Decimal

import msgspec
from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from auctions.models import Auction, Submission
from auctions.services.liquidation import offer_holdings
from auctions.services.submissions import record_status
from core.access.audit import Actor, audit
from core.access.proposals import drop_proposals
from core.jobs.locks import lock
from core.plugins.events import about_to_change
from core.values.problems import Refused, listed
from credit.models import Charge, Customer, Notice
from credit.services.accounts import lock_customers
from credit.services.holds import place_hold
from credit.services.recalculation import request_recalculation
from credit.services.standing import hold_on
from recovery.models import DefaultCase
from recovery.services.statements import recovery_of

Status = Submission.Status


def defaults_without_a_case() -> QuerySet[Notice]:
    at_work = DefaultCase.objects.filter(closed=None).values("customer")
    defaulted = Notice.objects.filter(
        status=Notice.Status.DEFAULTED, cases=None, customer__closed=None
    )
    return defaulted.exclude(customer__in=at_work).select_related("customer")


@transaction.atomic
def open_case(customer: Customer, *, by: Actor) -> DefaultCase:
    """Open the case, and put the customer on hold."""
    _require_manager(by)
    about_to_change.announce()
    lock_customers([customer.pk])
    if not (notices := list(defaults_without_a_case().filter(customer=customer))):
        raise Refused(f"{customer} has no Default that waits for a case.")
    unpaid = customer.charges.exclude(status=Charge.Status.PAID)
    case = DefaultCase.objects.create(
        customer=customer,
        opened_by=by,
        charges_unpaid=list(unpaid.values_list("pk", flat=True)),
        last_charge=Charge.objects.aggregate(last=Max("pk"))["last"] or 0,
    )
    case.notices.set(notices)
    for subject in (case, customer):
        audit("default_case.opened", subject, by=by, notices=listed(notices))
    _keep_on_hold(case, by)
    return case


def pending_bids(customer: int) -> QuerySet[Submission]:
    """The customer's own submissions that are, or could be let, in an auction still to clear."""
    return _pending(customer).filter(is_liquidation=False)


def pending_sales(customer: int) -> QuerySet[Submission]:
    return _pending(customer).filter(is_liquidation=True)


@transaction.atomic
def revoke_bids(case: DefaultCase, *, by: Actor) -> list[Submission]:
    """Its own offers go too, so that the desk can offer those MW. Returns what was revoked."""
    _require_manager(by)
    lock_for_a_step(case)
    if not (revoked := _revoke(pending_bids(case.customer_id), "A Default is recorded.", by)):
        raise Refused(f"{case.customer} has no pending bids.")
    audit("default_case.bids_revoked", case, by=by, submissions=listed(revoked))
    return revoked


@transaction.atomic
def offer_tcrs(
    case: DefaultCase, auction: Auction, discount_per_mwh: Decimal, *, by: Actor
) -> Submission:
    """Offer all that the auction can sell, down to this much below each reference price."""
    _require_manager(by)
    about_to_change.announce()
    lock(f"auction {auction.pk}", shared=True)
    lock_for_a_step(case)
    sale = offer_holdings(case.customer, auction, discount_per_mwh, by=by)
    case.sales.add(sale)
    audit("default_case.offers_made", case, by=by, auction=auction.name, offers=sale.item_count)
    return sale


@transaction.atomic
def close_case(case: DefaultCase, outcome: str, *, by: Actor) -> None:
    """Keep the statement as it stands. The hold, the Default and any debt all remain."""
    _require_manager(by)
    lock_open(case)
    if sales := list(pending_sales(case.customer_id)):
        raise Refused(
            f"The TCRs in {listed(sales)} are still on offer. Wait for the awards, or revoke that."
        )
    found = recovery_of(case)
    case.closed, case.outcome = timezone.now(), outcome
    case.statement = msgspec.json.decode(msgspec.json.encode(found))
    case.save()
    case.notices.add(*case.customer.notices.filter(status=Notice.Status.DEFAULTED))
    drop_proposals(case)
    figures = {"recovered": found.recovered, "loss_left": found.loss_left}
    for subject in (case, case.customer):
        audit("default_case.closed", subject, by=by, reason=outcome, **figures)


@transaction.atomic
def reopen_case(case: DefaultCase, reason: str, *, by: Actor) -> None:
    """For a charge or a payment that comes late, or a draw that was not honoured."""
    _require_manager(by)
    about_to_change.announce()
    lock_customers([case.customer_id])
    case.refresh_from_db()
    if not case.closed:
        raise Refused(f"{case} is open already.")
    if not Customer.open.filter(pk=case.customer_id).exists():
        raise Refused(f"{case.customer} is closed. Reopen it first.")
    if later := case.customer.default_cases.filter(pk__gt=case.pk).first():
        raise Refused(f"{later} has followed {case}. Go on in that one.")
    case.closed, case.outcome, case.statement = None, "", None
    case.save()
    audit("default_case.reopened", case, by=by, reason=reason)
    if case.default_stands:
        _keep_on_hold(case, by)


def lock_open(case: DefaultCase) -> None:
    about_to_change.announce()
    lock_customers([case.customer_id])
    case.refresh_from_db()
    if case.closed:
        raise Refused(f"{case} is closed. Reopen it first.")


def lock_for_a_step(case: DefaultCase) -> None:
    """Nothing is taken from a customer whose Default has been lifted."""
    lock_open(case)
    if not case.default_stands:
        raise Refused(f"The Default of {case.customer} has been lifted, so that cannot be done.")


def on_default_lifted(customer: int, by: Actor) -> None:
    """Take the desk's offers out of their auctions, and drop the draws that wait."""
    _revoke(pending_sales(customer), "The Default is lifted.", by)
    for case in DefaultCase.objects.filter(customer=customer, closed=None):
        drop_proposals(case)
        audit("default_case.default_lifted", case, by=by)


def keeps_on_hold(customer: int) -> list[str]:
    cases = DefaultCase.objects.filter(customer=customer, closed=None)
    return [f"{each} is open. Close it first." for each in cases if each.default_stands]


def open_cases(customer: Customer) -> list[str]:
    return list(map(str, customer.default_cases.filter(closed=None)))


def _pending(customer: int) -> QuerySet[Submission]:
    return Submission.objects.filter(
        customer=customer, status__in=(Status.APPROVED, Status.HELD_OUT), auction__cleared=None
    ).select_related("auction")


def _revoke(submissions: QuerySet[Submission], note: str, by: Actor) -> list[Submission]:
    """The customer's lock is enough: a close and its awards take each bidder's."""
    revoked = list(submissions.order_by("id"))
    for submission in revoked:
        record_status(submission, Status.REVOKED, by, note)
    request_recalculation("Submissions revoked", [each.customer_id for each in revoked])
    return revoked


def _keep_on_hold(case: DefaultCase, by: Actor) -> None:
    if not hold_on(case.customer_id):
        place_hold(case.customer, f"{case} is open.", by=by)


def _require_manager(by: Actor) -> None:
    if by and not by.has_perm("recovery.change_defaultcase"):
        raise Refused("Only a manager takes this step.")
