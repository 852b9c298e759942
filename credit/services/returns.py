"""Returns of Financial Security (5A.10)."""

from decimal import Decimal
from typing import Any

from django.db import transaction

from core.access.audit import Actor, Anyone, audit
from core.access.proposals import drop_proposals
from core.messages.outbox import publish
from core.values import clock
from core.values.money import dollars
from core.values.policy import current_version, settings_on
from core.values.problems import Problem, Refused, counted, quoted
from credit.models import Customer, Security, SecurityReturn
from credit.rules.returns import taken_from
from credit.services import security as ledger
from credit.services.accounts import basis_on, lock_customers
from credit.services.decision_mail import mail_return
from credit.services.positions import Live, live_account
from credit.services.recalculation import request_recalculation
from credit.services.releases import headroom, payment_of
from credit.services.standing import require_good_standing

Status = SecurityReturn.Status


@transaction.atomic
def request_return(
    customer: Customer, amount: Decimal, first: str | None = None, *, by: Anyone
) -> SecurityReturn:
    """`first` names the instrument to take it from. Without one, cash goes first."""
    lock_customers([customer.pk])
    _require_within_limit(customer)
    _require_available(customer.pk, amount)
    request = SecurityReturn(customer=customer, amount=amount)
    _name_instrument(request, first)
    _move(request, Status.REQUESTED, by)
    return request


@transaction.atomic
def approve_return(request: SecurityReturn, reason: str, *, by: Actor) -> None:
    require_approvable(request)
    _move(request, Status.APPROVED, by, reason)


@transaction.atomic
def require_approvable(request: SecurityReturn) -> None:
    _lock(request, Status.REQUESTED)
    _require_covered_ahead(request, _require_available(request.customer_id, request.amount))


@transaction.atomic
def reject_return(request: SecurityReturn, reason: str, *, by: Actor) -> None:
    _lock(request, Status.REQUESTED, Status.APPROVED)
    request.note = reason
    _move(request, Status.REJECTED, by, reason)


@transaction.atomic
def cancel_return(request: SecurityReturn, reason: str = "", *, by: Anyone) -> None:
    """By the customer or by staff, until it is paid."""
    _lock(request, Status.REQUESTED, Status.APPROVED)
    request.note = reason
    _move(request, Status.CANCELLED, by, reason)


@transaction.atomic
def pay_return(request: SecurityReturn, first: str | None = None, *, by: Actor) -> None:
    """Take it from the instrument named, then from cash, then from the others in force."""
    _lock(request, Status.APPROVED)
    live = _require_available(request.customer_id, request.amount, reserved=request.amount)
    _name_instrument(request, first)
    _require_covered_ahead(request, live)
    held = Security.objects.filter(customer=request.customer_id).with_terms()
    parts = taken_from([terms for _, terms in held], payment_of(request), clock.today())
    for security, _ in held:
        if part := parts.get(security.security_id):
            ledger.pay_out(security, part, by=by, reason=str(request))
    _move(request, Status.PAID, by)


def return_data(request: SecurityReturn) -> dict[str, Any]:
    return {
        "id": request.pk,
        "status": str(request.status),
        "amount": request.amount,
        "requested": clock.central(request.requested).isoformat(timespec="seconds"),
        "security_id": request.first_from and request.first_from.security_id,
        "note": request.note or None,
    }


def _require_available(customer: int, amount: Decimal, reserved: Decimal = Decimal(0)) -> Live:
    basis = basis_on(clock.today())
    require_good_standing(customer, basis, "take security back")
    live = live_account(customer, basis)
    if amount > (available := live.position(basis.book.as_of).available + reserved):
        message = f"{dollars(amount)} is more than the {dollars(available)} that is available."
        raise Refused(Problem(message, column="amount"))
    return live


def _require_covered_ahead(request: SecurityReturn, live: Live) -> None:
    """So cash does not go back against a letter of credit that is about to end."""
    if (left := headroom(request.customer_id, [request], live)).available < 0:
        raise Refused(
            f"Once paid, {request} would leave {request.customer} short by "
            f"{dollars(-left.available)} on {left.day}, because security ends within 30 days. "
            "Renew that first, or take the return from the instrument that ends."
        )


def _name_instrument(request: SecurityReturn, security_id: str | None) -> None:
    if security_id:
        held = Security.objects.filter(customer=request.customer_id, security_id=security_id)
        if (named := held.in_force().first()) is None:
            message = f"{request.customer} has no instrument {quoted(security_id)} in force."
            raise Refused(Problem(message, column="security_id"))
        request.first_from = named


def _require_within_limit(customer: Customer) -> None:
    limit = settings_on(clock.today(), current_version())["returns_per_month"]
    month_began = clock.now().replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    made = customer.returns.filter(requested__gte=month_began).exclude(
        status__in=[Status.REJECTED, Status.CANCELLED]
    )
    if limit and made.count() >= limit:
        raise Refused(f"The limit is {counted(limit, 'return')} in a calendar month.")


def _lock(request: SecurityReturn, *allowed: str) -> None:
    lock_customers([request.customer_id])
    request.refresh_from_db()
    if request.status not in allowed:
        raise Refused(f"{request} is {request.status}, so that cannot be done.")


def _move(request: SecurityReturn, status: str, by: Anyone, reason: str = "") -> None:
    was_reserved, request.status = request.status == Status.APPROVED, status
    request.save()
    audit(f"return.{status}", request, by=by, reason=reason, amount=request.amount)
    publish(request.customer_id, f"return.{status}", return_data(request))
    mail_return(request)
    drop_proposals(request)
    if was_reserved or status == Status.APPROVED:
        request_recalculation(f"{request} {status}", [request.customer_id])
