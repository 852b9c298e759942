"""Files that record what the parties to Bilateral Settlement Schedules have done."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from typing import Any, NamedTuple

from core.access.audit import Actor
from core.files.kinds import Load, TableLoader, changes, loaders, names_known, parties
from core.files.tables.cells import OneOf, yes_or_no
from core.files.tables.dates import parse_time
from core.files.tables.rows import Column, Row
from core.models import FileOutcome
from core.storage.compression import unpack
from core.values import clock
from core.values.problems import Refused, counted
from market.rules.calendar import hour_at, hours_of, operating_day
from settlements.columns import HOUR_START, MW, SCHEDULE_TERMS
from settlements.loaders.outcomes import UndoableLoader
from settlements.models import Schedule, Submittal
from settlements.models.schedules import SIDES
from settlements.services import schedules
from settlements.services.faults import in_wh
from settlements.services.undoing import take_back_confirmation, void_submittal


def confirmation(text: str) -> datetime | bool:
    with suppress(ValueError):
        return yes_or_no(text)
    if (moment := parse_time(text)) > clock.now():
        raise ValueError("expected a time that has passed")
    return moment


SCHEDULE = Column(
    "schedule",
    "Its name.",
    example="BSS1",
    also=("bss", "id", "name"),
    stored_in="settlements.Schedule.name",
)
CONFIRMATIONS = tuple(
    Column(
        f"{side}_confirmed", "When it confirmed, or yes for now.", confirmation, True, example="yes"
    )
    for side in SIDES
)


@loaders.register
class ScheduleLoader(TableLoader):
    name = "schedules"
    title = "Bilateral Settlement Schedules"
    help = "Schedules as their parties registered them. A later file adds a confirmation."
    permission = "settlements.add_schedule"
    identity = ("schedule",)
    update_help = "Correct the terms of a schedule that has no quantities yet."
    columns = (
        SCHEDULE,
        *SCHEDULE_TERMS,
        *CONFIRMATIONS,
        Column("ended_by", "buyer or seller. Staff cannot upload this.", OneOf(SIDES), True),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        parties((row[side] for row in rows for side in SIDES), load)
        known = {each.name: each for each in schedules.with_terms(Schedule.objects.all())}
        for row in rows:
            with _refusals_at(row, load):
                _store_schedule(row, known.get(row["schedule"]), load)


def _store_schedule(row: Row, schedule: Schedule | None, load: Load) -> None:
    if row["ended_by"] and load.by:
        raise Refused("Staff cannot end a schedule. A party does, in its portal or the API.")
    before, confirmations = schedule and _progress(schedule), _confirmations(row)
    changed: list[str] = []
    if schedule is None:
        side, at = confirmations[0]
        terms = {column.name: row[column.name] for column in (SCHEDULE, *SCHEDULE_TERMS)}
        schedule = schedules.register(terms, side, by=load.by, at=at)
    elif changed := changes(row, _terms(schedule, row), Load(update=True)):
        _correct(schedule, row, changed[0], load)
    if before and load.is_typed:
        _correct_confirmations(schedule, row)
    for side, at in confirmations:
        if side in schedule.deciders and not getattr(schedule, f"{side}_confirmed"):
            schedules.confirm(schedule, side, by=load.by, at=at)
    if row["ended_by"]:
        schedules.end(schedule, row["ended_by"], by=load.by)
    outcome = "unchanged" if before == _progress(schedule) and not changed else "updated"
    load.counts[outcome if before else "added"] += 1


def _correct(schedule: Schedule, row: Row, column: str, load: Load) -> None:
    """Its parties confirmed quantities for these terms, so only a bare record can be put right."""
    if schedule.has_party_step:
        raise Refused(f"its {column} cannot change: a party confirmed it. A party can end it.")
    if schedule.submittals.exists():
        raise Refused(f"its {column} cannot change while it has quantities. Void those first.")
    if not load.update:
        raise Refused(
            f"its {column} differs from what is stored. Load with --update to correct it."
        )
    stated = {
        column.name: row[column.name] for column in SCHEDULE_TERMS if column.name in row.values
    }
    kept = _terms(schedule, row) | {"product": schedule.product, "market": schedule.market}
    schedules.correct(schedule, kept | stated)


def _correct_confirmations(schedule: Schedule, row: Row) -> None:
    """A file only adds confirmations. A form shows them all, so it can change or clear one."""
    for side in SIDES:
        stored, typed = getattr(schedule, f"{side}_confirmed"), row[f"{side}_confirmed"]
        if stored and typed is not True and typed != stored.replace(microsecond=0):
            schedules.correct_confirmation(schedule, side, typed or None)


def _progress(schedule: Schedule) -> tuple[datetime | None, ...]:
    return schedule.buyer_confirmed, schedule.seller_confirmed, schedule.ended


def _terms(schedule: Schedule, row: Row) -> dict[str, Any]:
    stored = {column.name: getattr(schedule, column.name) for column in SCHEDULE_TERMS}
    return {
        name: value if isinstance(value, date) else str(value or "") or None
        for name, value in stored.items()
        if row[name] or name not in ("product", "market")  # A blank stands for the default.
    }


class Step(NamedTuple):
    """What a file did: it added a submittal or, with a side, that party's confirmation of one."""

    submittal: int
    side: str = ""


@loaders.register
class QuantityLoader(UndoableLoader):
    name = "schedule-quantities"
    title = "Bilateral schedule quantities"
    help = (
        "MW by hour. A schedule's rows for one day, with the same "
        "confirmations, are one submittal. "
        "New quantities revise those hours; the same ones can add a confirmation."
    )
    permission = "settlements.add_submittal"
    identity = ("schedule", "hour_start", "buyer_confirmed", "seller_confirmed")
    update_help = "Apply a file again although it was loaded before."
    columns = (
        SCHEDULE,
        HOUR_START,
        Column(
            "mw",
            "For that hour.",
            MW,
            example="25",
            also=("quantity", "volume", "mwh"),
            unit="MW or MWh",
        ),
        *CONFIRMATIONS,
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        known = {each.name: each for each in Schedule.objects.all()}
        submittals: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
        for row in rows:
            if names_known(row, "schedule", "schedule", known, load):
                day = operating_day(hour_at(row["hour_start"]))
                submittals[row["schedule"], day, *(row[c.name] for c in CONFIRMATIONS)].append(row)
        for (name, day, *_), own in submittals.items():
            with _refusals_at(own[0], load):
                for step in _store_submittal(known[name], day, own, load):
                    self.remember(own[0], step, load)

    def undo(self, outcome: FileOutcome, reason: str, by: Actor) -> str:
        steps = unpack(outcome.done, list[Step])
        submittals = Submittal.objects.in_bulk([step.submittal for step in steps])
        standing = [step for step in steps if step.submittal in submittals]
        for step in reversed(standing):
            if step.side:
                take_back_confirmation(submittals[step.submittal], step.side, reason, by=by)
            else:
                void_submittal(submittals[step.submittal], reason, by=by)
        voided = sum(not step.side for step in standing)
        taken_back = counted(len(standing) - voided, "confirmation")
        return f"{counted(voided, 'submittal')} voided, and {taken_back} taken back."


def _store_submittal(schedule: Schedule, day: date, rows: list[Row], load: Load) -> list[Step]:
    by_hour = {hour_at(row["hour_start"]): row["mw"] for row in rows}
    mw, confirmations = [by_hour.get(hour) for hour in hours_of(day)], _confirmations(rows[0])
    side, at = confirmations[0]
    submittal = schedule.submittals.filter(day=day, submitted__lte=at).last()
    outcome, steps = "unchanged", []
    if submittal is None or submittal.quantities != in_wh(mw):
        submittal = schedules.submit(schedule, side, day, mw, by=load.by, at=at)
        outcome, steps = "submittal(s) added", [Step(submittal.pk)]
    for side, at in confirmations:
        if side in schedule.deciders and not getattr(submittal, f"{side}_confirmed"):
            schedules.confirm_submittal(submittal, side, by=load.by, at=at)
            if outcome != "submittal(s) added":
                outcome = "submittal(s) confirmed"
                steps.append(Step(submittal.pk, side))
    load.counts[outcome] += 1
    return steps


def _confirmations(row: Row) -> list[tuple[str, datetime]]:
    """In the order in which they were given."""
    now = clock.now()
    given = {side: now if at is True else at for side in SIDES if (at := row[f"{side}_confirmed"])}
    if not given:
        raise Refused("Fill in buyer_confirmed or seller_confirmed, for the party that sent it.")
    return sorted(given.items(), key=lambda each: each[1])


@contextmanager
def _refusals_at(row: Row, load: Load) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        for problem in refusal.problems:
            column = {"day": "hour_start"}.get(problem.column, problem.column or "schedule")
            load.problems.add(row.problem(column, problem.message))
