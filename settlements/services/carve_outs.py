"""A GFA's Responsible Entity submits its carve-out schedules (Attachment AE 8.2.2.1).

It schedules an hour before the operating day begins, and adds the energy transacted afterwards.
Otherwise it could wait for the prices, and schedule only the hours that pay. Anything later or
different is a correction, which staff load.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from core.access.audit import Anyone, audit
from core.jobs.locks import lock
from core.values import clock
from core.values.problems import Problem, Problems, Refused
from market.rules.calendar import hour_at, hour_label, hour_start, operating_day
from settlements.models import Agreement, CarveOutSchedule
from settlements.rules.bilateral import WINDOW_DAYS, window_closes
from settlements.services.faults import Fault
from settlements.services.runs import SCHEDULES, note_changes

FIGURES = ("scheduled_mw", "actual_mwh", "offered_mw", "commit_status", "e_tag")
DAY_AHEAD_FIGURES = ("scheduled_mw", "offered_mw", "commit_status")


def with_terms(agreements: QuerySet[Agreement]) -> QuerySet[Agreement]:
    return agreements.select_related("owner", "source", "sink").prefetch_related("amendments")


@transaction.atomic
def submit_hours(
    agreement: Agreement, hours: Sequence[Mapping[str, Any]], *, by: Anyone
) -> list[CarveOutSchedule]:
    """Store all of the hours, or none. A figure given as None stays as it is."""
    lock(SCHEDULES)
    agreement.refresh_from_db()
    if agreement.voided:
        raise Refused(f"{agreement} has been voided.")
    given = {hour_at(each["hour_start"]): each for each in hours}
    if len(given) < len(hours):
        raise Refused(Problem("an hour is given twice. Keep one.", column="hour_start"))
    stored = {
        each.hour: each
        for each in CarveOutSchedule.objects.filter(agreement=agreement, hour__in=given).standing()
    }
    problems, results = Problems(), []
    for hour, figures in sorted(given.items()):
        was = {name: getattr(stored[hour], name) for name in FIGURES} if hour in stored else {}
        changed = {n: figures[n] for n in FIGURES if figures.get(n) not in (None, was.get(n))}
        if was and not changed:
            results.append(stored[hour])
            continue
        for column, message in _faults(agreement, hour, was, changed):
            when = f"{operating_day(hour)} {hour_label(hour)}"
            problems.add(Problem(f"at {when}, {message}", column=column))
        ends = {"source": agreement.source, "sink": agreement.sink}
        results.append(CarveOutSchedule(agreement=agreement, hour=hour, **ends, **was | changed))
    problems.refuse_if_any()
    if new := CarveOutSchedule.objects.bulk_create(each for each in results if each.pk is None):
        days = sorted({operating_day(each.hour) for each in new})
        audit("gfa.hours_submitted", agreement, by=by, hours=len(new), days=days)
        note_changes(days)
    return results


def _faults(
    agreement: Agreement, hour: int, was: Mapping[str, Any], changed: Mapping[str, Any]
) -> Iterator[Fault]:
    day = operating_day(hour)
    has_begun = day <= clock.today()
    if (limit := agreement.limit_on(day)) is None:
        yield "hour_start", f"{agreement} is not in force. It runs {agreement.span}."
    elif clock.now() >= window_closes(day, "final"):
        yield "hour_start", f"it is too late: a day closes {WINDOW_DAYS['final']} days after it."
    elif not was and has_begun:
        yield "hour_start", "nothing was scheduled before the day began. Ask staff to load it."
    elif not was and "scheduled_mw" not in changed:
        yield "scheduled_mw", "is needed for a new hour."
    else:
        if changed.get("scheduled_mw", 0) > limit:
            yield "scheduled_mw", f"is over the agreement's {limit.normalize():,f} MW."
        if "actual_mwh" in changed and clock.now() < hour_start(hour + 1):
            yield "actual_mwh", "cannot be known before the hour has ended."
        for name in DAY_AHEAD_FIGURES:
            if has_begun and name in changed and was[name] not in (None, ""):
                yield name, "is fixed, as the day has begun. Ask staff to correct it."
