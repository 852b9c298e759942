"""Post, amend and void an instrument, with every test that each takes.

credit.services.collateral decides whether a second person is needed first.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import transaction

from core.access.audit import Actor
from core.access.proposals import drop_proposals
from core.jobs.locks import lock
from core.values import clock
from core.values.money import dollars
from core.values.problems import Problem, Refused, listed
from credit.models import Security, SecurityEntry
from credit.services import security as ledger
from credit.services.accounts import basis_on, lock_customers
from credit.services.notices.bounces import call_again, watch_again
from credit.services.recalculation import request_recalculation, review_open_notices
from credit.services.releases import headroom
from credit.services.standing import require_good_standing


@transaction.atomic
def post(security: Security, reason: str, *, by: Actor) -> None:
    lock("load security")  # Keeps its id apart from those of a file that is being loaded.
    lock_customers([security.customer_id])
    if Security.objects.filter(security_id=security.security_id).exists():
        raise Refused(f"There is an instrument {security} already. Amend it, or use another id.")
    _require_sound(security)
    if releases := ledger.is_weaker_replacement(security):
        _require_good_standing(security.customer_id)
    watch_again(security, by=by)
    ledger.post(security, by=by, reason=reason)
    if releases:
        _require_covered(security.customer_id, security)
    request_recalculation(f"{security} posted", [security.customer_id])


@transaction.atomic
def amend(
    security: Security, terms: Mapping[str, Any], reason: str, *, by: Actor, is_correction: bool
) -> None:
    owner, new = security.customer_id, ledger.with_terms(security, terms)
    lock_customers(parties := [owner, new.customer_id])
    if security.voided:
        raise Refused(f"{security} is voided, so it cannot be amended.")
    _require_sound(new)
    if new.customer_id != owner and (successor := security.replaced_by.first()):
        raise Refused(f"{security} cannot change hands, because {successor} replaces it.")
    # Notice that it will not renew is the issuer's doing, and no release by the desk.
    ends_in_its_own_time = new.last_day >= (security.expires or date.max)
    but_for_renewal = {**terms, "renews": new.renews or (security.renews and ends_in_its_own_time)}
    if releases := not is_correction and ledger.weakens(security, but_for_renewal):
        _require_good_standing(owner)
    ledger.amend(security, terms, by=by, reason=reason)
    if releases:
        _require_covered(owner, security)
    request_recalculation(f"{security} amended", parties)


@transaction.atomic
def void(security: Security, reason: str, *, by: Actor) -> str:
    """Returns a sentence on what came of it."""
    lock_customers([security.customer_id])
    security.refresh_from_db()
    require_voidable(security)
    review_open_notices(f"Before {security} is voided", [security.customer_id])
    watch_again(security, by=by)
    was = security.as_instrument()
    ledger.void(security, by=by, reason=reason)
    drop_proposals(security)
    again = [
        f" {notice} calls for {dollars(notice.outstanding)} again, with its old deadline."
        for notice in call_again(security, was, by=by)
    ]
    request_recalculation(f"{security} voided", [security.customer_id])
    return f"Voided {security} of {security.customer}, for {dollars(was.amount)}.{''.join(again)}"


def require_voidable(security: Security) -> None:
    if security.voided:
        raise Refused(f"{security} is voided already.")
    paid = security.entries.filter(action=SecurityEntry.Action.RETURNED)
    if returns := [entry.reason for entry in paid]:
        raise Refused(
            f"{security} cannot be voided, because {listed(returns)} was paid out of it. "
            "Correct its amount instead, and load a charge for what was paid."
        )


def _require_sound(security: Security) -> None:
    if security.expires and security.expires < security.effective:
        message = f"{security.expires} is before the effective day, {security.effective}."
        raise Refused(Problem(message, column="expires"))
    if security.renews and security.kind == Security.Kind.CASH:
        raise Refused(Problem("only a letter of credit or a bond renews.", column="renews"))
    if fault := _replacement_fault(security):
        raise Refused(Problem(fault, column="replaces"))


def _replacement_fault(new: Security) -> str:
    if (old := new.replaces) is None:
        return ""
    if old.customer_id != new.customer_id:
        return f"{old} is another customer's."
    if Security.Kind.CASH in (old.kind, new.kind):
        return "only a letter of credit or a bond replaces another, and cash is never replaced."
    if old.pk == new.pk or old.effective >= new.effective:
        return f"it must take effect after {old} did, on {old.effective}."
    return ""


def _require_good_standing(customer: int) -> None:
    require_good_standing(customer, basis_on(clock.today()), "take security back")


def _require_covered(customer: int, changed: Security) -> None:
    if (left := headroom(customer)).available < 0:
        raise Refused(
            f"That change to {changed} releases security, and would leave its customer short by "
            f"{dollars(-left.available)} {_when(left.day)}. If it only corrects a mistake in the "
            "record, amend it as a correction."
        )


def _when(day: date) -> str:
    return "today" if day == clock.today() else f"on {day}"
