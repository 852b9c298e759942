"""Stored settlements, as rows for pages, reports and the API."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from core.storage.compression import unpack
from core.values.money import ZERO, dollars, from_units
from core.values.problems import Refused, counted, listed
from market.rules.calendar import hour_label, hour_start
from market.rules.prices import PLACES
from settlements.models import OperatingDay, Settlement, Statement
from settlements.rules.losses import HourWorkings, PoolWorkings
from settlements.rules.partial_hours import PartialHour
from settlements.rules.terms import Line, mwh
from settlements.services.booking import booked_cents, newest_version

Rows = Iterator[dict[str, Any]]


def settlement_of(day: date, version: int | None, notes: list[str]) -> Settlement | None:
    """By default the newest version. A day that is stopped says why."""
    versions = Settlement.objects.filter(day=day)
    settlement = (versions if version is None else versions.filter(version=version)).last()
    if settlement is None and version is not None:
        raise Refused(f"{day} has no version {version}.")
    if stopped := OperatingDay.objects.filter(day=day).exclude(problems="").first():
        notes += [f"The last attempt to settle {day} was stopped.", *stopped.problems.splitlines()]
    if settlement:
        notes += [f"This is {settlement}.", *settlement.notes]
        notes += [f"It follows {causes}."] if (causes := causes_of(settlement)) else []
        notes += what_waits(settlement.day)
    return settlement


def causes_of(settlement: Settlement) -> str:
    """Why a version was made, as in "a change to positions and prices"."""
    events = [each for each in settlement.causes if each in ("corrected rules", "the final run")]
    changed = listed(each for each in settlement.causes if each not in events)
    return ", and ".join([f"a change to {changed}", *events] if changed else events)


def what_waits(state: OperatingDay) -> Iterator[str]:
    """A sentence on each decision that the day needs from staff."""
    if hours := {PartialHour(*each).hour for each in state.partial_hours}:
        yield (
            f"{state} has {counted(len(hours), 'partial hour')}, with only some five-minute "
            "prices. Load the rest, or accept it on the day's page, to close the day."
        )
    if state.adjustment:
        yield (
            f"Today's rules would change what {counted(len(state.adjustment), 'owner')} got for "
            f"{state}. That adjustment waits for a manager, on the day's page."
        )


def adjustment_rows(state: OperatingDay) -> Rows:
    """What today's rules would add for each owner, beside what is booked."""
    booked = booked_cents(newest_version(state.day))
    for owner, cents in sorted(state.adjustment.items(), key=lambda each: (each[1], each[0])):
        yield {
            "day": state.day,
            "owner": owner,
            "booked": _money(booked[owner]),
            "adjustment": _money(cents),
            "amount": _money(booked[owner] + cents),
        }


def hours_of(settlement: Settlement) -> list[HourWorkings]:
    hours: list[HourWorkings] = unpack(settlement.hours, list[HourWorkings])
    return hours


def lines_of(statement: Statement) -> list[Line]:
    lines: list[Line] = unpack(statement.lines, list[Line])
    return lines


def hour_rows(settlement: Settlement) -> Rows:
    for each in hours_of(settlement):
        yield _when(each.hour) | {
            "day_ahead": _money(each.day_ahead_cents),
            "real_time": _money(each.cents - each.day_ahead_cents),
            "collected": _money(each.cents),
            "system_mlc": _price(each.system_mlc),
        }


def pool_rows(settlement: Settlement) -> Rows:
    """Each pool's hour, with what it books. One that only the version before had is reversed."""
    earlier = Settlement.objects.filter(day=settlement.day_id, version=settlement.version - 1)
    now = _pools_of(settlement)
    before = _pools_of(previous) if (previous := earlier.defer("basis").first()) else {}
    for hour, name in sorted(now | before):
        absent = PoolWorkings(name, 0, 0, None, 0, 0, 0, 0)
        pool = now.get((hour, name), absent)
        yield _when(hour) | {
            "pool": name,
            "injected_mwh": mwh(pool.injected_wh),
            "withdrawn_mwh": mwh(pool.withdrawn_wh),
            "mlc": _price(pool.mlc),
            "cost_of_losses": _money(pool.cost_cents),
            "amount": _money(pool.cents),
            "booked": _money(pool.cents - before.get((hour, name), absent).cents),
        }


def _pools_of(settlement: Settlement) -> dict[tuple[int, str], PoolWorkings]:
    return {(each.hour, pool.pool): pool for each in hours_of(settlement) for pool in each.pools}


def line_rows(settlement: Settlement, owner: int | None = None, *, explained: bool = True) -> Rows:
    """Each line with what it books. One that only the version before had is reversed."""
    hours = {each.hour: each for each in hours_of(settlement)}
    both = Statement.objects.filter(
        settlement__day=settlement.day_id,
        settlement__version__in=[settlement.version - 1, settlement.version],
    ).select_related("owner")
    statements = list((both.filter(owner=owner) if owner else both).order_by("owner__code"))
    earlier = {each.owner_id: each for each in statements if each.settlement_id != settlement.pk}
    for statement in (each for each in statements if each.settlement_id == settlement.pk):
        now = _by_key(lines_of(statement))
        before = _by_key(lines_of(was) if (was := earlier.get(statement.owner_id)) else [])
        for key in sorted(now | before):
            line = now.get(key) or Line(*key, 0, None, 0, "It is no longer due.")
            booked = (line.cents or 0) - ((before[key].cents or 0) if key in before else 0)
            yield _when(line.hour) | {
                "owner": statement.owner.code,
                "item": line.item,
                "reference": line.reference or None,
                "mwh": mwh(line.wh),
                "price": _price(line.price),
                "amount": None if line.cents is None else _money(line.cents),
                "booked": _money(booked),
                "workings": line.note
                or (_explained(line, hours) if explained and line.pools else ""),
                "_statement": statement.pk,
            }


def without_lines(statements: QuerySet[Statement]) -> QuerySet[Statement]:
    """Enough for `summary_of`, and none of the large blocks."""
    return statements.select_related("settlement", "owner").defer(
        "lines", "settlement__basis", "settlement__hours"
    )


def summary_of(statement: Statement) -> dict[str, Any]:
    settlement = statement.settlement
    return {
        "id": statement.pk,
        "owner": statement.owner.code,
        "day": settlement.day_id,
        "version": settlement.version,
        "stage": settlement.stage,
        "amount": statement.amount,
        "booked": statement.booked,
        "cause": causes_of(settlement) or None,
    }


def _explained(line: Line, hours: Mapping[int, HourWorkings]) -> str:
    """It names no other owner's figures, only each pool's totals."""
    hour, own = hours[line.hour], dict(line.pools)
    parts = (
        f"{pool.pool}'s {pool.share:.4%} × {mwh(own[pool.pool]):,} "
        f"of its {mwh(pool.owners_wh):,} MWh"
        for pool in hour.pools
        if pool.pool in own and pool.share
    )
    return f"{dollars(_money(hour.cents))} × ({' + '.join(parts)})"


def _by_key(lines: Iterable[Line]) -> dict[tuple[int, str, str], Line]:
    return {line[:3]: line for line in lines}


def _when(hour: int) -> dict[str, Any]:
    return {"hour_start": hour_start(hour).isoformat(), "_hour": hour_label(hour)}


def _money(cents: int) -> Decimal:
    return from_units(cents, 2) or ZERO


def _price(units: int | None) -> Decimal | None:
    return None if units is None else from_units(units, PLACES)
