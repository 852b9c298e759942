"""Settle a day. Each version books only what differs from the one before."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.models import Organisation
from core.storage.bulk import insert_all
from core.storage.compression import pack, unpack
from core.values import clock
from core.values.money import ZERO, from_units
from core.values.problems import Refused
from market.models import PriceBlock
from market.rules.prices import Market
from market.services.prices import history_at
from settlements.models import OperatingDay, Position, Settlement, Statement
from settlements.rules.bilateral import WINDOW_DAYS, stage_at, window_closes
from settlements.rules.day import Basis, SettledDay, settle
from settlements.services import inputs
from settlements.services.positions import positions_on

POSITIONS, SCHEDULES = "settlement positions", "settlement schedules"
"""The locks. Positions must commit in the order of their ids."""


def note_changes(days: Iterable[date]) -> None:
    """A day that was tried is due again now. Another waits until its first window closes."""
    for day in sorted(set(days)):
        first = {"due": window_closes(day, "initial")}
        OperatingDay.objects.get_or_create(day=day, defaults=first)
        OperatingDay.objects.filter(day=day).exclude(price_version=None).update(due=clock.now())


def days_due() -> list[date]:
    repriced = PriceBlock.objects.filter(
        market__in=[Market.DAY_AHEAD, Market.REAL_TIME],
        day=OuterRef("day"),
        version__gt=OuterRef("price_version"),
    )
    due = Q(due__lte=clock.now()) | ~Q(problems="") | Exists(repriced)
    return list(OperatingDay.objects.filter(due).order_by("day").values_list("day", flat=True))


def settle_day(day: date, *, by: Actor) -> tuple[Settlement, bool]:
    """The version that now stands, and whether it is new. What stops a day is kept, and raised."""
    with transaction.atomic():
        lock(POSITIONS, SCHEDULES)
        now, history = clock.now(), history_at()
        closing = (window_closes(day, stage) for stage in WINDOW_DAYS)
        state = OperatingDay(day, next((at for at in closing if at > now), None), history.version)
        settlement = Settlement(
            day=state,
            stage=stage_at(day, now),
            price_version=history.version,
            last_position=Position.objects.aggregate(last=Max("id"))["last"] or 0,
        )
        basis = inputs.basis_of(day, settlement.stage)
        try:
            settled = _calculate(settlement, basis)
        except Refused as refusal:
            state.problems = str(refusal)
            state.save()
        else:
            state.save()
            return _book(settlement, basis, settled, by)
    raise Refused(f"{day} is not settled.", *state.problems.splitlines())


def replays(settlement: Settlement) -> bool:
    """Whether its own inputs give its stored lines again."""
    settled = _calculate(settlement, unpack(settlement.basis, Basis))
    stored = settlement.statements.values_list("owner__code", "lines")
    kept = {owner: lines for owner, block in stored if (lines := unpack(block))}
    return bool(kept == unpack(pack(settled.lines)))


def _calculate(settlement: Settlement, basis: Basis) -> SettledDay:
    day = settlement.day_id
    prices = inputs.prices_on(day, history_at(settlement.price_version))
    return settle(positions_on(day, settlement.last_position), prices, basis)


def _book(
    settlement: Settlement, basis: Basis, settled: SettledDay, by: Actor
) -> tuple[Settlement, bool]:
    previous = Settlement.objects.filter(day=settlement.day).last()
    before = {each.owner_id: each for each in previous.statements.all()} if previous else {}
    ids = dict(Organisation.objects.values_list("code", "pk"))
    lines = {ids[owner]: own for owner, own in settled.lines.items()}
    lines |= {owner: [] for owner in before if owner not in lines}
    blocks = {owner: pack(own) for owner, own in lines.items()}
    settlement.hours = pack(settled.hours)
    if (
        previous
        and (previous.stage, bytes(previous.hours)) == (settlement.stage, settlement.hours)
        and blocks == {owner: bytes(each.lines) for owner, each in before.items()}
    ):
        return previous, False

    settlement.version = previous.version + 1 if previous else 1
    settlement.collected = from_units(sum(hour.cents for hour in settled.hours), 2)
    settlement.basis, settlement.notes = pack(basis), settled.notes
    settlement.save()
    amounts = {o: from_units(sum(line.cents or 0 for line in own), 2) for o, own in lines.items()}
    insert_all(
        [
            Statement(
                settlement=settlement,
                recorded=settlement.recorded,
                owner_id=owner,
                amount=amount,
                booked=amount - (before[owner].amount if owner in before else ZERO),
                lines=blocks[owner],
            )
            for owner, amount in amounts.items()
        ]
    )
    audit("day.settled", settlement.day, by=by, version=settlement.version, stage=settlement.stage)
    return settlement, True
