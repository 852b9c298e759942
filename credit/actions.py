"""The steps that need a second person. Each is given ids, because it runs later."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from core.access.proposals import Action, Lapsed, actions, values_of
from core.models import User
from core.records.observing import is_rehearsing
from credit.models import Customer, Issuer, Notice, Security, SecurityReturn, Transfer
from credit.services import instruments, merging, returns
from credit.services import security as ledger
from credit.services.accounts import lock_customers
from credit.services.notices import steps
from credit.services.recalculation import request_recalculation
from credit.services.transfers import deciding


def _approve_return(request: int, *, reason: str, by: User) -> None:
    returns.approve_return(asked := SecurityReturn.objects.get(pk=request), reason, by=by)
    if is_rehearsing():  # Its security leaves only when it is paid, and that is what to show.
        returns.pay_return(asked, by=by)


def _excuse_transfer(transfer: int, *, reason: str, by: User) -> None:
    deciding.approve(Transfer.objects.get(pk=transfer), by=by, discretion=reason)


def _record_default(notice: int, *, reason: str, by: User) -> None:
    steps.record_default(Notice.objects.get(pk=notice), reason, by=by)


def _withdraw_notice(notice: int, *, reason: str, by: User) -> None:
    steps.withdraw(Notice.objects.get(pk=notice), reason, by=by)


def _record_receipt(notice: int, received: str, *, reason: str, by: User) -> None:
    moment = datetime.fromisoformat(received)
    steps.record_receipt(Notice.objects.get(pk=notice), moment, reason, by=by)


def _merge(old: int, into: int, *, reason: str, by: User) -> None:
    merging.merge(
        Customer.with_voided.get(pk=old), Customer.with_voided.get(pk=into), reason, by=by
    )


def _lower_set_aside(customer: int, amount: str, *, reason: str, by: User) -> None:
    lock_customers([customer])
    ledger.set_aside(Customer.objects.get(pk=customer), Decimal(amount), by=by, reason=reason)
    request_recalculation("Set-aside changed", [customer])


def _weaken_security(
    security: int,
    last_entry: int,
    *,
    reason: str,
    by: User,
    is_correction: bool = False,
    **proposed: Any,
) -> None:
    instrument, terms = Security.with_voided.get(pk=security), _terms(**proposed)
    lock_customers([instrument.customer_id, terms["customer"].pk])
    if instrument.entries.filter(pk__gt=last_entry).exists():
        raise Lapsed(f"{instrument} has changed since this was proposed. Propose it afresh.")
    instruments.amend(instrument, terms, reason, by=by, is_correction=is_correction)


def _post_security(security_id: str, *, reason: str, by: User, **proposed: Any) -> None:
    instruments.post(Security(security_id=security_id, **_terms(**proposed)), reason, by=by)


def _void_security(security: int, *, reason: str, by: User) -> None:
    instruments.void(Security.with_voided.get(pk=security), reason, by=by)


def _terms(
    customer: int,
    kind: str,
    amount: str,
    days: list[str | None],
    renews: bool = False,
    replaces: int | None = None,
    issuer: int | None = None,
    reference: str = "",
    notice_days: int | None = None,
) -> dict[str, Any]:
    """An instrument's terms, from the JSON in which a proposal keeps them."""
    effective, expires = (date.fromisoformat(day) if day else None for day in days)
    return {
        "customer": Customer.with_voided.get(pk=customer),
        "kind": kind,
        "amount": Decimal(amount),
        "effective": effective,
        "expires": expires,
        "renews": renews,
        "replaces": Security.with_voided.get(pk=replaces) if replaces else None,
        "issuer": Issuer.with_voided.get(pk=issuer) if issuer else None,
        "reference": reference,
        "notice_days": notice_days,
    }


_NOTICE = values_of(Notice, "notice", "amount", "due")
_INSTRUMENT = values_of(Security, "security", *ledger.TERMS, "voided")

APPROVE_RETURN = actions.add(
    Action("return", _approve_return, values_of(SecurityReturn, "request", "amount", "first_from"))
)
EXCUSE_TRANSFER = actions.add(
    Action("discretionary_transfer", _excuse_transfer, values_of(Transfer, "transfer", "status"))
)
RECORD_DEFAULT = actions.add(Action("default", _record_default, _NOTICE))
WITHDRAW_NOTICE = actions.add(Action("withdrawal", _withdraw_notice, _NOTICE))
MOVE_DEADLINE = actions.add(Action("receipt", _record_receipt, _NOTICE))
LOWER_SET_ASIDE = actions.add(
    Action("lower_set_aside", _lower_set_aside, values_of(Customer, "customer", "set_aside"))
)
POST_SECURITY = actions.add(Action("large_security", _post_security))
WEAKEN_SECURITY = actions.add(Action("amendment", _weaken_security, _INSTRUMENT))
REPLACE_SECURITY = actions.add(
    Action("replacement", _post_security, values_of(Security, "replaces", *ledger.TERMS))
)
VOID_SECURITY = actions.add(Action("void_security", _void_security, _INSTRUMENT))
MERGE_CUSTOMERS = actions.add(
    Action("merge", _merge, values_of(Customer, "old", "name", "set_aside", "closed"))
)
