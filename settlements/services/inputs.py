"""Read a day's prices, Loss Pools, schedules and carve-outs."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import compress

from django.db.models import QuerySet

from core.values.money import to_units
from market.models import Location
from market.rules.calendar import hour_start, hours_of
from market.rules.prices import COMPONENTS, MISSING, Market
from market.services.prices import StoredHistory
from settlements.models import CarveOutSchedule, Submittal
from settlements.rules.bilateral import window_closes
from settlements.rules.carve_outs import CarveOut
from settlements.rules.day import Basis, Prices
from settlements.rules.terms import WH_PLACES, HourPrices, Trade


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


def basis_of(day: date, stage: str) -> Basis:
    locations = Location.objects.order_by("pk")
    pools = {each.name: pool for each in locations if (pool := each.pool)}
    return Basis(pools, trades_on(day, stage), carve_outs_on(day))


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
    rows: QuerySet[CarveOutSchedule] = CarveOutSchedule.objects.filter(
        hour__range=(ordered[0], ordered[-1])
    ).select_related("source", "sink", "agreement__owner", "agreement__source", "agreement__sink")
    return {(row.agreement_id, row.hour): row for row in rows.order_by("id")}


def carve_outs_on(day: date) -> list[CarveOut]:
    return sorted(_carve_out(row, day) for row in standing_schedules(hours_of(day)).values())


def _carve_out(row: CarveOutSchedule, day: date) -> CarveOut:
    agreement = row.agreement
    actual, offered = (
        None if each is None else to_units(each, WH_PLACES)
        for each in (row.actual_mwh, row.offered_mw)
    )
    return CarveOut(
        hour=row.hour,
        agreement=agreement.name,
        owner=agreement.owner.code,
        agreed_path=(agreement.source.name, agreement.sink.name),
        most_wh=to_units(agreement.max_mw, WH_PLACES),
        is_in_force=agreement.covers(day),
        has_external_source=agreement.source.is_interface,
        has_external_sink=agreement.sink.is_interface,
        path=(row.source.name, row.sink.name),
        scheduled_wh=to_units(row.scheduled_mw, WH_PLACES),
        actual_wh=actual,
        offered_wh=offered,
        commit_status=row.commit_status,
        e_tag=row.e_tag,
    )
