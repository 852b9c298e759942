"""What can be wrong with a schedule or its quantities, as (field, message)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from core.values import clock
from core.values.money import to_units
from core.values.problems import Problem, Refused, quoted
from market.rules.calendar import hour_label, hours_in, hours_of
from market.rules.locations import unknown_location
from market.services.locations import location_ids, pools_on
from settlements.models import Schedule, Submittal
from settlements.rules.bilateral import WINDOW_DAYS, window_closes
from settlements.rules.terms import ENERGY, WH_PLACES, mwh

Fault = tuple[str, str]


def refuse(faults: Iterable[Fault]) -> None:
    if problems := [Problem(message, column=column) for column, message in faults]:
        raise Refused(*problems)


def no_pool(location: str, day: date) -> str:
    return f"{location} is in no Loss Pool on {day}. Staff give it one in the locations file."


def in_wh(mw: Sequence[Decimal | None]) -> list[int | None]:
    return [None if each is None else to_units(each, WH_PLACES) for each in mw]


def term_faults(schedule: Schedule, terms: Mapping[str, Any]) -> Iterator[Fault]:
    if schedule.buyer == schedule.seller:
        yield "seller", "is the buyer too. A schedule needs two parties."
    if schedule.last_day and schedule.last_day < schedule.first_day:
        yield "last_day", "is before the first day."
    needed, unwanted = ("location", "reserve_zone")[:: 1 if schedule.product == ENERGY else -1]
    if terms[unwanted]:
        yield unwanted, f"does not apply to {schedule.product}."
    if not terms[needed]:
        yield needed, f"is needed for {schedule.product}."
    elif needed == "location" and schedule.location is None:
        yield needed, unknown_location(terms["location"], location_ids())
    elif needed == "location" and terms["location"] not in pools_on(
        schedule.first_day, [terms["location"]]
    ):
        yield needed, no_pool(terms["location"], schedule.first_day)
    if schedule.product == ENERGY and not terms["market"]:
        yield "market", "is needed for energy: da or rt."
    if schedule.product != ENERGY and schedule.market != "da":
        yield "market", "reserves are scheduled day-ahead only."


def contract_faults(schedule: Schedule, name: str | None, side: str) -> Iterator[Fault]:
    if not name:
        return
    if (contract := schedule.contract) is None:
        yield "contract", f"staff have verified no contract {quoted(name)} between these parties."
        return
    if side != "buyer":
        yield "contract", "only the buyer registers a schedule under a pre-existing contract."
    if schedule.product == ENERGY and schedule.location != contract.source:
        yield "location", f"must be {contract.source}, the source of the contract's reservation."
    if not (contract.covers(schedule.first_day) and contract.covers(schedule.last_day or date.max)):
        yield "last_day", f"the schedule's days must lie within the contract's, {contract.span}."


def day_faults(schedule: Schedule, day: date, at: datetime) -> Iterator[Fault]:
    if not schedule.covers(day):
        yield "day", f"{day} is outside {schedule}, which runs {schedule.span}."
    elif schedule.ended and day > clock.central(schedule.ended).date():
        yield "day", f"{schedule} ended on {clock.spoken(schedule.ended)}."
    elif (contract := schedule.contract) and not contract.covers(day):
        yield "day", f"the contract {contract} is not in force on {day}. It runs {contract.span}."
    elif at >= window_closes(day, "final"):
        yield "day", f"too late: quantities for {day} close {WINDOW_DAYS['final']} days after it."


def quantity_faults(schedule: Schedule, day: date, mw: Sequence[Decimal | None]) -> Iterator[Fault]:
    if len(mw) != hours_in(day):
        yield "mw", f"has {len(mw)} values, and {day} has {hours_in(day)} hours."
    elif all(each is None for each in mw):
        yield "mw", "has no quantity in any hour."
    elif contract := schedule.contract:
        most = to_units(contract.limit_on(day) or Decimal(0), WH_PLACES)
        for hour, wh, others in zip(hours_of(day), in_wh(mw), _beside(schedule, day), strict=True):
            if wh and wh + others > most:
                beside = f", of which its other schedules have {mwh(others)}" * bool(others)
                yield (
                    "mw",
                    f"{mwh(wh)} at {hour_label(hour)} is over the "
                    f"contract's {mwh(most)} MW{beside}.",
                )


def _beside(schedule: Schedule, day: date) -> list[int]:
    """By hour, the most that the contract's other schedules of this product can come to."""
    others = (
        Submittal.objects.filter(
            day=day, schedule__contract=schedule.contract, schedule__product=schedule.product
        )
        .exclude(schedule=schedule)
        .exclude(schedule__ended__date__lt=day)
    )
    standing: dict[tuple[int, int], int] = {}
    for each in others:
        for index, wh in enumerate(each.quantities):
            if wh is not None:
                earlier = 0 if each.confirmed else standing.get((each.schedule_id, index), 0)
                standing[each.schedule_id, index] = max(wh, earlier)
    return [sum(wh for (_, i), wh in standing.items() if i == n) for n in range(hours_in(day))]
