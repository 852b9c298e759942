"""Store a version of a day. It books only what differs from the one before, and says why."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date

from core.access.audit import Actor, audit
from core.models import Organisation
from core.storage.bulk import insert_all
from core.storage.compression import pack
from core.values.money import from_units, to_units
from market.models import PriceBlock
from market.rules.calendar import hours_of
from market.rules.prices import Market
from settlements.models import Position, Settlement, Statement
from settlements.rules.day import SettledDay
from settlements.rules.editions import CURRENT, Edition
from settlements.rules.partial_hours import described
from settlements.services.calculation import DayInputs


def newest_version(day: date) -> Settlement | None:
    return Settlement.objects.filter(day=day).last()


def booked_cents(settlement: Settlement | None) -> Counter[str]:
    """What each owner has been paid for the day, over all versions up to this one."""
    amounts = settlement.statements.values_list("owner__code", "amount") if settlement else ()
    return Counter({owner: to_units(amount, 2) for owner, amount in amounts})


def differences(before: Mapping[str, int], after: Mapping[str, int]) -> dict[str, int]:
    """For each owner whose amount differs, one that has dropped out included."""
    moved = {owner: after.get(owner, 0) - before.get(owner, 0) for owner in {*before, *after}}
    return {owner: cents for owner, cents in sorted(moved.items()) if cents}


def has_same_lines(settlement: Settlement, settled: SettledDay) -> bool:
    stored = settlement.statements.values_list("owner__code", "lines")
    blocks = {owner: bytes(block) for owner, block in stored}
    return (
        bytes(settlement.hours) == pack(settled.hours)
        and blocks.keys() >= settled.lines.keys()
        and all(block == pack(settled.lines.get(owner, [])) for owner, block in blocks.items())
    )


def notes_on(inputs: DayInputs, settled: SettledDay) -> list[str]:
    return [*described(inputs.partial_hours), *settled.notes]


def book(
    inputs: DayInputs, settled: SettledDay, stage: str, edition: Edition, *, by: Actor
) -> Settlement:
    """Add the next version, with a statement for each owner that this or an earlier one names."""
    previous = newest_version(inputs.day)
    before, after = booked_cents(previous), settled.cents
    settlement = Settlement(
        day_id=inputs.day,
        version=previous.version + 1 if previous else 1,
        stage=stage,
        edition=edition.number,
        collected=from_units(sum(hour.cents for hour in settled.hours), 2),
        price_version=inputs.price_version,
        last_position=inputs.last_position,
        basis=pack(inputs.basis),
        hours=pack(settled.hours),
        notes=notes_on(inputs, settled),
    )
    if previous:
        settlement.causes = list(_causes(previous, settlement, inputs))
    settlement.save()
    ids = dict(Organisation.objects.values_list("code", "pk"))
    insert_all(
        [
            Statement(
                settlement=settlement,
                recorded=settlement.recorded,
                owner_id=ids[owner],
                amount=from_units(after[owner], 2),
                booked=from_units(after[owner] - before[owner], 2),
                lines=pack(settled.lines.get(owner, [])),
            )
            for owner in sorted({*before, *after})
        ]
    )
    audit("day.settled", settlement.day, by=by, version=settlement.version, stage=stage)
    return settlement


def _causes(previous: Settlement, settlement: Settlement, inputs: DayInputs) -> Iterator[str]:
    """Which inputs differ from the previous version's. It names no owner, as all can read it."""
    was, now, hours = DayInputs.of(previous).basis, inputs.basis, hours_of(inputs.day)
    of_the_day = Position.objects.filter(hour__gte=hours.start, hour__lt=hours.stop)
    if of_the_day.filter(id__gt=previous.last_position).exists():
        yield "positions"
    blocks = PriceBlock.objects.filter(
        day=inputs.day, market__in=[Market.DAY_AHEAD, Market.REAL_TIME]
    )
    if blocks.filter(version__gt=previous.price_version).exists():
        yield "prices"
    used = {location for own in inputs.positions.values() for _, _, location, *_ in own}
    if any(was.pools[name] != now.pools.get(name) for name in used & was.pools.keys()):
        yield "Loss Pools"
    if was.trades != now.trades:
        yield "bilateral schedules"
    limit_was = {each.schedule: each for each in was.contract_limits}
    if any(limit_was.get(each.schedule, each) != each for each in now.contract_limits):
        yield "contracts"
    if was.carve_outs != now.carve_outs:
        yield "carve-outs"
    if list(was.extra_lines) != list(now.extra_lines):
        yield "penalties and other lines"
    if previous.edition < settlement.edition == CURRENT.number:
        yield "corrected rules"
    if (previous.stage, settlement.stage) == ("initial", "final"):
        yield "the final run"
