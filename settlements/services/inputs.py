"""Read a day's prices, Loss Pools, schedules and carve-outs."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import compress

from core.values.money import to_units
from market.rules.calendar import hour_start, hours_of
from market.rules.prices import COMPONENTS, MISSING, Market
from market.services.locations import pools_on
from market.services.prices import StoredHistory
from settlements.extension_points import extra_lines
from settlements.models import CarveOutSchedule, Schedule, Submittal
from settlements.rules.bilateral import ContractLimit, window_closes
from settlements.rules.carve_outs import CarveOut
from settlements.rules.day import Basis
from settlements.rules.partial_hours import PartialHour, partial_hours
from settlements.rules.terms import WH_PLACES, HourPrices, Prices, Trade


def prices_on(day: date, history: StoredHistory) -> Prices:
    markets = {
        market.value: list(_hour_prices(history, market, day))
        for market in (Market.DAY_AHEAD, Market.REAL_TIME)
    }
    return {
        hour: {market: hours[index] for market, hours in markets.items()}
        for index, hour in enumerate(hours_of(day))
    }


def _hour_prices(history: StoredHistory, market: Market, day: date) -> Iterator[HourPrices]:
    if (block := history.block(market, day)) is None:
        yield from [HourPrices({}, {}, {})] * len(hours_of(day))
        return
    lmps, mlcs, mccs = (block.hourly(name).prices.T for name in COMPONENTS)
    for parts in zip(lmps, mlcs, mccs, strict=True):
        whole = (parts[0] != MISSING) & (parts[1] != MISSING) & (parts[2] != MISSING)
        names = list(compress(block.locations, whole.tolist()))
        yield HourPrices(*(dict(zip(names, part[whole].tolist(), strict=True)) for part in parts))


def partial_hours_on(day: date, history: StoredHistory) -> list[PartialHour]:
    """At every location that has prices, whether or not anything is settled there."""
    found = []
    for market in (Market.DAY_AHEAD, Market.REAL_TIME):
        has_intervals = history.rows(market, day, day).filter(minutes=5).exists()
        if has_intervals and (block := history.block(market, day)):
            found += partial_hours(block)
    return found


def basis_of(day: date, stage: str) -> Basis:
    """The terms in force on that day, and the quantities that are in time for that stage."""
    trades = trades_on(day, stage)
    extras = [line for lines_on in extra_lines for line in lines_on(day)]
    return Basis(
        pools_on(day),
        trades,
        carve_outs_on(day),
        _contract_limits(day, {trade.schedule for trade in trades}),
        sorted(extras, key=lambda line: (line.owner, line.hour or 0, line.item, line.reference)),
    )


def _contract_limits(day: date, names: set[str]) -> list[ContractLimit]:
    schedules = Schedule.objects.filter(contract__isnull=False, submittals__day=day).distinct()
    return sorted(
        ContractLimit(each.name, each.contract.name, _in_wh(each.contract.limit_on(day)))
        for each in schedules.prefetch_related("contract__amendments")
        if each.contract and each.name in names
    )


def _in_wh(mw: Decimal | None) -> int | None:
    return None if mw is None else to_units(mw, WH_PLACES)


def trades_on(day: date, stage: str) -> list[Trade]:
    closes = window_closes(day, stage)
    submittals = Submittal.objects.filter(
        day=day, confirmed__lt=closes, schedule__confirmed__lt=closes
    ).select_related("schedule__buyer", "schedule__seller", "schedule__location")
    latest = {}
    for submittal in submittals:
        schedule = submittal.schedule
        terms = (schedule.buyer.code, schedule.seller.code, schedule.product, schedule.market)
        for hour, wh in zip(hours_of(day), submittal.quantities, strict=True):
            if wh is not None and not (schedule.ended and schedule.ended <= hour_start(hour)):
                latest[hour, schedule.name] = Trade(hour, schedule.name, *terms, schedule.place, wh)
    return sorted(trade for trade in latest.values() if trade.wh)


def standing_schedules(hours: Iterable[int]) -> dict[tuple[int, int], CarveOutSchedule]:
    """By agreement and hour, from the first of these hours to the last."""
    ordered = sorted(hours)
    rows = CarveOutSchedule.objects.filter(hour__range=(ordered[0], ordered[-1])).standing()
    related = rows.select_related("source", "sink").prefetch_related(
        "agreement__owner", "agreement__source", "agreement__sink", "agreement__amendments"
    )
    return {(row.agreement_id, row.hour): row for row in related}


def carve_outs_on(day: date) -> list[CarveOut]:
    return sorted(_carve_out(row, day) for row in standing_schedules(hours_of(day)).values())


def _carve_out(row: CarveOutSchedule, day: date) -> CarveOut:
    agreement = row.agreement
    most_wh = _in_wh(agreement.limit_on(day))
    return CarveOut(
        hour=row.hour,
        agreement=agreement.name,
        owner=agreement.owner.code,
        agreed_path=(agreement.source.name, agreement.sink.name),
        most_wh=most_wh or 0,
        is_in_force=most_wh is not None,
        has_external_source=agreement.source.is_interface,
        has_external_sink=agreement.sink.is_interface,
        path=(row.source.name, row.sink.name),
        scheduled_wh=to_units(row.scheduled_mw, WH_PLACES),
        actual_wh=_in_wh(row.actual_mwh),
        offered_wh=_in_wh(row.offered_mw),
        commit_status=row.commit_status,
        e_tag=row.e_tag,
    )
