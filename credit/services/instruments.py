"""Post, amend and void an instrument, with every test that each takes.

credit.services.collateral decides whether a second person is needed first.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum

from core.access.audit import Actor
from core.access.proposals import drop_proposals
from core.jobs.locks import lock
from core.values import clock
from core.values.money import ZERO, dollars
from core.values.problems import Problem, Refused, listed
from credit import extension_points
from credit.models import Issuer, Security, SecurityEntry
from credit.rules.position import LOOK_AHEAD
from credit.services import security as ledger
from credit.services.accounts import basis_on, lock_customers
from credit.services.issuers import within_limit
from credit.services.large_amounts import doubt_about, usual_among
from credit.services.notices.bounces import call_again, watch_again
from credit.services.recalculation import request_recalculation, review_open_notices
from credit.services.releases import headroom
from credit.services.standing import require_good_standing, require_open
from market.rules.calendar import ONE_DAY


@transaction.atomic
def post(security: Security, reason: str, *, by: Actor) -> None:
    lock("load security")  # Keeps its id apart from those of a file that is being loaded.
    lock_customers([security.customer_id])
    require_open(security.customer_id, "post security")
    if Security.objects.filter(security_id=security.security_id).exists():
        raise Refused(f"There is an instrument {security} already. Amend it, or use another id.")
    _require_sound(security)
    if releases := ledger.is_weaker_replacement(security):
        _require_good_standing(security.customer_id)
    watch_again(security, by=by)
    with within_limit(security.issuer):
        ledger.post(security, by=by, reason=reason)
    if releases:
        advice = f"Post more security first, or let {security.replaces} run to its end."
        old_expiry = security.replaces and security.replaces.expires
        is_shorter = bool(security.expires and old_expiry and security.expires < old_expiry)
        _require_covered(security.customer_id, security, advice, without_renewal=is_shorter)
    request_recalculation(f"{security} posted", [security.customer_id])


@transaction.atomic
def amend(
    security: Security, terms: Mapping[str, Any], reason: str, *, by: Actor, is_correction: bool
) -> None:
    owner, new = security.customer_id, ledger.with_terms(security, terms)
    lock_customers(parties := [owner, new.customer_id])
    if security.voided:
        raise Refused(f"{security} is voided, so it cannot be amended.")
    require_open(new.customer_id, "post security")
    _require_sound(new)
    require_returns_kept(security, new.amount)
    if new.customer_id != owner and (successor := security.replaced_by.first()):
        raise Refused(f"{security} cannot change hands, because {successor} replaces it.")
    if new.customer_id != owner and _drawn_from(security):
        raise Refused(f"{security} cannot change hands, because it has been drawn on.")
    # Notice that it will not renew after its term is the issuer's doing, and no release.
    is_shorter = ledger.cuts_term_short(security, new)
    but_for_renewal = {**terms, "renews": new.renews or security.renews}
    is_weaker = is_shorter or ledger.weakens(security, but_for_renewal)
    if releases := is_weaker and not is_correction:
        _require_good_standing(owner)
    # To say at last who issued it adds nothing to the desk's reliance, so no limit refuses that.
    only_names_issuer = security.issuer is None and new.as_instrument() == security.as_instrument()
    with within_limit(None if only_names_issuer else new.issuer):
        ledger.amend(security, terms, by=by, reason=reason)
    if releases:
        advice = "If it only corrects a mistake in the record, amend it as a correction."
        _require_covered(owner, security, advice, without_renewal=is_shorter)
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
    said = [f"Voided {security} of {security.customer}, for {dollars(was.amount)}."]
    said += [
        f"{notice} calls for {dollars(notice.outstanding)} again, with its old deadline."
        for notice in call_again(security, was, by=by)
    ]
    for source in extension_points.left_unsecured:
        said += source(security.customer_id)
    request_recalculation(f"{security} voided", [security.customer_id])
    return " ".join(said)


def require_voidable(security: Security) -> None:
    if security.voided:
        raise Refused(f"{security} is voided already.")
    paid = security.entries.filter(action=SecurityEntry.Action.RETURNED)
    if returns := [entry.reason for entry in paid]:
        raise Refused(
            f"{security} cannot be voided, because {listed(returns)} was paid out of it. "
            "Correct its amount instead, and load a charge for what was paid."
        )
    if drawn := _drawn_from(security):
        raise Refused(
            f"{security} cannot be voided, because {dollars(drawn)} has been drawn from it. "
            "Void the draw first."
        )


def require_returns_kept(security: Security, amount: Decimal) -> None:
    """Refuse the amount from before a paid return or a draw, which an old file or page has."""
    if amount <= security.amount:
        return
    balance = ZERO
    for entry in security.entries.all():
        if entry.action == SecurityEntry.Action.RETURNED and amount == balance:
            message = (
                f"would undo a paid return: {_paid_out_of(security)} "
                "Post new money under an id of its own."
            )
            raise Refused(Problem(message, column="amount"))
        is_draw = entry.action == SecurityEntry.Action.DRAWN
        if is_draw and amount == balance and (drawn := _drawn_from(security)):
            message = (
                f"would undo a draw: {dollars(drawn)} has been drawn from {security}, which now "
                f"holds {dollars(security.amount)}. Post new money under an id of its own."
            )
            raise Refused(Problem(message, column="amount"))
        balance += entry.change


def doubts(new: Security, stored: Security | None = None) -> Iterator[Problem]:
    """What looks like a mistake in an instrument's new terms, although they can be stored."""
    if not stored or new.amount != stored.amount:
        usual = usual_among(Security.objects.filter(customer=new.customer_id))
        if doubt := doubt_about(new.amount, usual, new.customer):
            yield Problem(doubt, column="amount")
    if stored and new.amount > stored.amount and (paid := _paid_out_of(stored)):
        yield Problem(f"is raised to {dollars(new.amount)}, although {paid}", column="amount")
    if stored and new.amount > stored.amount and (drawn := _drawn_from(stored)):
        message = f"is raised to {dollars(new.amount)}, although {dollars(drawn)} has been drawn."
        yield Problem(message, column="amount")
    if stored and (old := stored.replaces) and old != new.replaces and not old.voided:
        message = f"{new} no longer replaces {old}, which counts again on its own terms."
        yield Problem(message, column="replaces")
    if new.kind == Security.Kind.CASH:
        return
    if not (stored or new.issuer) and Issuer.objects.exclude(limit=None).exists():
        yield Problem(f"is empty, so {new} counts against no issuer's limit.", column="issuer")
    yield from _doubts_of_renewal(new, stored)
    if stored and (stored.effective, stored.replaces) == (new.effective, new.replaces):
        return
    own = Security.objects.filter(customer=new.customer_id).exclude(security_id=new.security_id)
    if new.replaces:
        for other in own.filter(replaces=new.replaces):
            message = f"{other} replaces {new.replaces} already, so it and {new} both count."
            yield Problem(message, column="replaces")
        return
    for old in own.filter(renews=True, expires=new.effective - ONE_DAY):
        if not old.replaced_by.exists():
            message = (
                f"{old} renews by itself, so it does not end on {old.expires}, and both count. "
                f"If {new} takes over from it, say that it replaces {old}."
            )
            yield Problem(message, column="replaces")


def _doubts_of_renewal(new: Security, stored: Security | None) -> Iterator[Problem]:
    is_new_notice = stored is None or stored.notice_days != new.notice_days
    if new.renews and is_new_notice and 0 < (new.notice_days or 0) < LOOK_AHEAD.days:
        message = (
            f"its issuer can end {new} on {new.notice_days} days' notice, which is less than the "
            f"{LOOK_AHEAD.days} days that returns and the close look ahead."
        )
        yield Problem(message, column="notice_days")
    last_chance = stored.notice_by if stored and stored.expires == new.expires else None
    if last_chance and last_chance < clock.today() and not new.renews:
        message = (
            f"notice that {new} will not renew was due by {last_chance}. If it came later, "
            "the instrument has renewed, and ends with its next term."
        )
        yield Problem(message, column="renews")


def _drawn_from(security: Security) -> Decimal:
    actions = (SecurityEntry.Action.DRAWN, SecurityEntry.Action.RESTORED)
    net = security.entries.filter(action__in=actions).aggregate(net=Sum("change"))["net"]
    return ZERO - (net or ZERO)


def _paid_out_of(security: Security) -> str:
    """A sentence on the returns that were paid out of it, if any were."""
    paid = security.entries.filter(action=SecurityEntry.Action.RETURNED)
    if not (returns := [f"{entry.reason} ({dollars(-entry.change)})" for entry in paid]):
        return ""
    holds = dollars(security.amount)
    return f"{listed(returns)} went back out of {security}, which now holds {holds}."


def _require_sound(security: Security) -> None:
    if security.expires and security.expires < security.effective:
        message = f"{security.expires} is before the effective day, {security.effective}."
        raise Refused(Problem(message, column="expires"))
    if security.renews and security.kind == Security.Kind.CASH:
        raise Refused(Problem("only a letter of credit or a bond renews.", column="renews"))
    for name in ("issuer", "notice_days"):
        if getattr(security, name) and security.kind == Security.Kind.CASH:
            raise Refused(Problem("is only for a letter of credit or a bond.", column=name))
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


def _require_covered(
    customer: int, changed: Security, advice: str, *, without_renewal: bool
) -> None:
    """Make a return's credit test on the account as changed.

    An instrument whose term is cut short is tested `without_renewal`, because a later notice that
    it will not renew takes no test.
    """
    with transaction.atomic():
        if without_renewal:
            Security.objects.filter(pk=changed.pk).update(renews=False)
        left = headroom(customer)
        transaction.set_rollback(True)
    if left.available < 0:
        raise Refused(
            f"That change to {changed} releases security, and would leave its customer short by "
            f"{dollars(-left.available)} {_when(left.day)}. {advice}"
        )


def _when(day: date) -> str:
    return "today" if day == clock.today() else f"on {day}"
