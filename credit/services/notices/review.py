"""Bring notices into line with a run. The caller holds the customers' locks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from core import clock
from core.money import ZERO
from credit.models import Notice, Requirement
from credit.rules.notices import security_added, shared_out, unnoticed
from credit.rules.position import Account
from credit.services.notices.clocks import reschedule
from credit.services.notices.telling import record


def review_notices(accounts: Mapping[int, Account]) -> None:
    notices = defaultdict(list)
    for notice in Notice.objects.filter(customer__in=list(accounts)).exclude(
        status__in=["cured", "withdrawn"]
    ):
        notices[notice.customer_id].append(notice)
    for requirement in Requirement.objects.filter(customer__in=list(accounts)).newest():
        own = notices[requirement.customer_id]
        if (own or requirement.shortfall) and requirement.available is not None:
            _review(requirement, accounts[requirement.customer_id], own)


def in_force(account: Account, day: date) -> dict[str, Decimal]:
    return {each.security_id: each.amount for each in account.instruments if each.in_force(day)}


def _review(requirement: Requirement, account: Account, notices: Sequence[Notice]) -> None:
    day, issued = requirement.run.as_of, [notice for notice in notices if notice.is_open]
    if issued and not max(notice.reviewed_as_of for notice in issued) <= day <= clock.today():
        return  # A run for a day gone by, or one to come, cures nothing.
    _credit_deposits(issued, in_force(account, day), day)
    for notice in issued:
        if notice.status != Notice.Status.DEFAULTED and not (
            notice.outstanding and requirement.shortfall
        ):
            why = (
                "The shortfall is gone."
                if notice.outstanding
                else "Security added since covers it."
            )
            notice.status = Notice.Status.CURED
            record(notice, "cured", reason=why)
        else:
            notice.save()
            reschedule(notice)
    draft = next((notice for notice in notices if notice.status == Notice.Status.DRAFT), None)
    if amount := unnoticed(requirement.shortfall, [notice.outstanding for notice in issued]):
        draft = draft or Notice(customer_id=requirement.customer_id)
        draft.amount, draft.requirement = amount, requirement
        _note_security(draft, in_force(account, day), day)
        draft.save()
    elif draft:
        draft.delete()


def _credit_deposits(issued: Sequence[Notice], security: Mapping[str, Decimal], day: date) -> None:
    """Each review leaves all open notices with the same record, so the newest speaks for all."""
    seen = (
        {name: Decimal(amount) for name, amount in issued[-1].security_seen.items()}
        if issued
        else {}
    )
    deposit = security_added(seen, security) if issued else ZERO
    for notice, share in zip(
        issued, shared_out(deposit, [n.outstanding for n in issued]), strict=True
    ):
        notice.covered += share
        _note_security(notice, security, day)


def _note_security(notice: Notice, security: Mapping[str, Decimal], day: date) -> None:
    notice.security_seen = {name: str(amount) for name, amount in security.items()}
    notice.reviewed_as_of = day
