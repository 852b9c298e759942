from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

import pyarrow as pa

from core.reports.columns import ENERGY, MONEY, PRICE, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Options
from core.values.money import from_units
from core.values.problems import Problem, Problems
from market.rules.calendar import hour_label, hour_start, hours_of
from market.rules.prices import MISSING, PLACES, Market
from market.services.prices import history_at
from monitoring.models import Obligation, Resource, ResourceHour
from monitoring.rules.must_offer import must_offer_penalty

MEGAWATTS = ("peak_load_mw", "net_capacity_mw", "shortage_mw", "not_offered_mw")
SCHEMA = {
    "hour_start": TEXT,
    "owner": TEXT,
    **dict.fromkeys(MEGAWATTS, ENERGY),
    "lmp": PRICE,
    "penalty": MONEY,
}


@reports.register
class MustOfferReport(Report):
    name = "must-offer"
    title = "Must-offer penalties"
    help = "Each asset owner's penalty, by hour, for offering under 90% of its peak load day-ahead."
    permission = "monitoring.view_case"
    units = {"lmp": "$/MWh"}
    when_empty = "No must-offer obligations are loaded for this day."

    class options(Options):
        day = Day(help_text="The operating day.")

    def build(self, request: Request) -> pa.Table:
        problems = Problems()
        rows = list(_rows(request.options["day"], problems))
        problems.refuse_if_any()
        return table_of(SCHEMA, rows)


def _rows(day: date, problems: Problems) -> Iterator[dict[str, Any]]:
    hours, lmps = hours_of(day), _day_ahead_lmps(day)
    obligations = list(
        Obligation.objects.filter(hour__in=hours)
        .select_related("owner")
        .order_by("hour", "owner__code")
    )
    offered = {
        (each.hour, each.resource_id): each for each in ResourceHour.objects.filter(hour__in=hours)
    }
    resources, loads = defaultdict(list), defaultdict(list)
    for resource in Resource.objects.filter(is_verified=True).select_related("location"):
        resources[resource.owner_id].append(resource)
    for each in obligations:
        loads[each.owner_id].append(each.reported_load)
    for each in obligations:
        capacity, withheld = each.firm_purchases - each.firm_sales - each.reserve_obligation, []
        for resource in resources[each.owner_id]:
            own, place = (
                offered.get((each.hour, resource.pk)),
                f"{resource} at {hour_label(each.hour)}",
            )
            if own is None or own.offered_mw is None or own.not_offered_mw is None:
                problems.add(
                    Problem("has no offered_mw or no not_offered_mw. Load them.", column=place)
                )
            elif own.not_offered_mw and (resource.location.name, each.hour) not in lmps:
                problems.add(Problem(f"{resource.location} has no day-ahead LMP.", column=place))
            else:
                capacity += own.offered_mw
                withheld += (
                    [(own.not_offered_mw, lmps[resource.location.name, each.hour])]
                    if own.not_offered_mw
                    else []
                )
        peak = max(loads[each.owner_id])
        result = must_offer_penalty(peak, capacity, withheld)
        figures = zip(
            MEGAWATTS, (peak, capacity, result.shortage_mw, result.not_offered_mw), strict=True
        )
        yield (
            {
                "hour_start": hour_start(each.hour).isoformat(),
                "owner": each.owner.code,
                "penalty": result.penalty,
            }
            | {name: round(mw, 3) for name, mw in figures}
            | {"lmp": None if result.lmp is None else round(result.lmp, PLACES)}
        )


def _day_ahead_lmps(day: date) -> dict[tuple[str, int], Decimal]:
    return {
        (name, hour): from_units(price, PLACES)
        for hourly in history_at().days(Market.DAY_AHEAD, day, day, "lmp").values()
        for name, prices in zip(hourly.locations, hourly.prices.tolist(), strict=True)
        for hour, price in zip(hours_of(day), prices, strict=True)
        if price != MISSING
    }
