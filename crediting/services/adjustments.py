"""Bring the past that the job has covered into line with the inputs, by booking adjustments."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime

from django.db import transaction

from core.access.audit import Actor, audit
from core.models import SettingChange
from core.storage.bulk import insert_all, matching
from core.values.clock import central
from core.values.problems import Refused
from crediting.models import (
    Booking,
    Cause,
    Contribution,
    Correction,
    Determination,
    Progress,
    Unbooked,
    Upgrade,
    Wait,
)
from crediting.rules.timeline import own_time
from crediting.services import stored
from crediting.services.arrivals import admit_arrivals
from crediting.services.corrections import Changes, cause_of, day_after, lock_crediting
from crediting.services.replays import replay
from crediting.services.timelines import store_waits

DUE = Correction.State.DUE


def correct_the_past(progress: Progress, notes: list[str]) -> Counter[str]:
    """Take in what has been corrected, or has come late, since the job last ran."""
    _note_new_cut_off(progress)
    _move_corrected(progress.through)
    _try_new_rules(progress.through)
    admit_arrivals(progress.through, notes, totals := Counter[str]())
    totals["adjusted"] = book_adjustments(progress.through, day_after(progress.through))
    return totals


def book_adjustments(through: datetime, open_day: date) -> int:
    """Replay the upgrades that have corrections due. Returns on how many the money has changed."""
    due = set(Correction.objects.filter(state=DUE).values_list("upgrade", flat=True))
    stale = Determination.objects.filter(is_stale=True)
    if not due and not stale.exists():
        return 0
    right = replay(due, through)
    credits, sponsorships = list(right.credit_adjustments()), list(right.sponsorship_adjustments())
    adjusted = {row.upgrade_id for row in credits} | {row.upgrade_id for row in sponsorships}
    corrections = Correction.objects.filter(upgrade__in=right.upgrades)
    _post(credits, sponsorships, _causes(adjusted, list(corrections)), open_day)
    corrections.delete()
    changed = [Determination(pk=pk, findings=packed) for pk, packed in right.findings.items()]
    stored.update_all(changed, "findings")
    stale.update(is_stale=False)
    Wait.objects.filter(upgrade__in=right.upgrades).delete()
    store_waits(right.waits)
    listed = {
        each.reservation_id
        for each in matching(Unbooked.objects.all(), "reservation", right.unbooked)
    }
    insert_all(
        [
            Unbooked(reservation_id=pk, since=day)
            for pk, day in right.unbooked.items()
            if pk not in listed
        ]
    )
    return len(adjusted)


@transaction.atomic
def release_held(reason: str, *, by: Actor) -> None:
    """Let the job book what today's rules change in the credits of an earlier release."""
    lock_crediting()
    if not (count := Correction.objects.exclude(state=DUE).update(state=DUE)):
        raise Refused("No adjustments are held.")
    audit("upgrade_adjustments.released", by=by, reason=reason, upgrades=count)


def _post(
    credits: Sequence[Booking],
    sponsorships: Sequence[Contribution],
    causes: dict[int, Cause],
    open_day: date,
) -> None:
    """Each row keeps the day that it belongs to, and is booked no sooner than the open day."""
    for row in credits:
        row.belongs_to, row.day, row.cause = row.day, max(row.day, open_day), causes[row.upgrade_id]
    for each in sponsorships:
        each.booked_on, each.cause = max(each.paid_on, open_day), causes[each.upgrade_id]
    insert_all(credits)
    insert_all(sponsorships)


def _causes(upgrades: Iterable[int], corrections: Sequence[Correction]) -> dict[int, Cause]:
    """An upgrade that was not corrected itself was reached by those that were."""
    own = defaultdict(list)
    for each in corrections:
        own[each.upgrade_id].append(each)
    elsewhere = [each for each in corrections if each.state == DUE]
    causes, by_words = {}, dict[str, Cause]()
    for pk in upgrades:
        is_reached = all(each.state != DUE for each in own[pk])
        cause = cause_of(own[pk] + elsewhere if is_reached else own[pk])
        causes[pk] = by_words.setdefault(cause.detail, cause)
    for cause in by_words.values():
        cause.save()
    return causes


def _note_new_cut_off(progress: Progress) -> None:
    backdated = SettingChange.objects.filter(
        id__gt=progress.policy_version,
        name="tdf_cut_off",
        effective__lte=central(progress.through).date(),
    )
    for change in backdated:
        with Changes(change.reason) as changes:
            upgrades = Upgrade.objects.values_list("pk", flat=True)
            changes.to_upgrades(upgrades, "The cut-off for factors was changed", change)


def _move_corrected(through: datetime) -> None:
    """A corrected reservation takes the place of its new time. Only a late one keeps its own."""
    studies = stored.studies()
    for each in Determination.objects.filter(is_stale=True).select_related("reservation"):
        request = stored.request_of(each.reservation, studies)
        if (at := own_time(request)) > through:
            each.delete()
            Unbooked.objects.filter(reservation=request.id).delete()
        elif request.study or not each.is_late or at > each.at:
            Determination.objects.filter(pk=each.pk).update(at=at, is_late=False)


def _try_new_rules(through: datetime) -> None:
    """Hold the upgrades on which today's rules give other amounts than an earlier release did."""
    corrected = Correction.objects.filter(state=DUE).values("upgrade")
    untried = Correction.objects.filter(state=Correction.State.UNTRIED)
    if upgrades := set(untried.exclude(upgrade__in=corrected).values_list("upgrade", flat=True)):
        differing = upgrades & replay(upgrades, through).differing()
        untried.filter(upgrade__in=differing).update(state=Correction.State.HELD)
    untried.update(state=DUE)
