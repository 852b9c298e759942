"""A generated commitment case, with offers, costs and a day's operation for the monitor."""

import json
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from math import sin, tau
from typing import Any, NamedTuple

from commitment.models import CaseFile
from core.files.kinds import Load, load_files, loaders
from core.files.tables.sources import Source
from core.jobs.queue import enqueue, perform
from core.values import clock
from core.values.problems import Refused
from demo.files import load_rows
from market.rules.calendar import hour_start, hours_of
from monitoring.api.bodies import CostsSerializer, PricesSerializer
from monitoring.models import Resource
from monitoring.services import filings, reviews
from monitoring.services.filings import decimals

CONSTRAINT = "1-2"
LOAD = [
    round(1_000 + 240 * sin(tau * (hour - 11) / 24) + 180 * (16 <= hour < 20)) for hour in range(24)
]
PEAK_HOUR = 18
GAS_PRICE = 3


class Plant(NamedTuple):
    name: str
    owner: str
    bus: int
    least_mw: int
    most_mw: int
    heat_rate: int
    factor: float
    markup: float = 1.1
    status: str = "market"


PLANTS = [
    Plant("PANHANDLE.GAS", "MESQUITE", 1, 240, 960, 7, 0.42, markup=0.4),
    Plant("HIGHPLAINS.GAS", "DRYLINE", 2, 60, 240, 9, -0.2),
    Plant("FLINT.GAS", "BLUESTEM", 3, 40, 180, 10, -0.1),
    Plant("OZARK.GAS", "SWITCHGRASS", 2, 20, 280, 11, -0.2, markup=3.2),
    Plant("REDRIVER.GAS", "TALLGRASS", 5, 20, 80, 14, 0.02, status="reliability"),
]


def watch_market(today: date) -> None:
    day = today - timedelta(days=2)
    load_rows(
        "areas",
        [{"area": "Ozark", "constraints": CONSTRAINT, "first_day": today - timedelta(days=400)}],
    )
    load_rows("resources", [_registration(each) for each in PLANTS])
    load_rows(
        "resource-factors",
        [
            {"resource": each.name, "constraint": CONSTRAINT, "factor": each.factor}
            for each in PLANTS
        ],
    )
    load_rows(
        "guides",
        [
            {
                "guide": "Flint voltage",
                "resource": "FLINT.GAS",
                "order": "on",
                "first_hour": 7,
                "last_hour": 22,
                "reason": "Low voltage by day",
            }
        ],
    )
    _file(day, today)
    _operate(day)
    zoned = _load_case("generated-zone.json", _zoned_case())
    interval = _load_case("generated-interval.json", _interval())
    case = _load_case("generated-day.json", _case())
    for job in (
        enqueue("commit", case=zoned),
        enqueue("commit", case=case),
        enqueue("mitigation", case=interval, as_of=day, market="rt", first_hour=PEAK_HOUR),
        enqueue("mitigation", case=case, as_of=day, market="da"),
        enqueue("screens", key=str(today), as_of=today),
    ):
        if (done := perform(job.pk)).status != "done":
            raise Refused(f"The sample market's {job.name} failed: {done.summary}", *done.notes)


def _load_case(name: str, document: dict[str, Any]) -> int:
    source = Source.from_bytes(name, json.dumps(document).encode())
    load_files(loaders["case"], [source], Load({"on_grid": True}))
    return CaseFile.objects.get(name=name).pk


def _registration(each: Plant) -> dict[str, Any]:
    place = {
        "resource": each.name,
        "owner": each.owner,
        "location": each.name,
        "area": "Ozark" * (each.bus == 2),
    }
    levels = {"min_run": 3, "min_economic": each.least_mw, "max_economic": each.most_mw}
    return place | {"technology": "combustion_turbine", "capability_mw": each.most_mw} | levels


def _heat_rates(each: Plant) -> list[tuple[int, float]]:
    return [(each.most_mw * (n + 1) // 3, each.heat_rate + n * 0.8) for n in range(3)]


def _terms(each: Plant, markup: float) -> dict[str, Any]:
    curve = [
        {"mw": mw, "price": f"{markup * (rate * GAS_PRICE + 2):.2f}"}
        for mw, rate in _heat_rates(each)
    ]
    return {
        "curve": curve,
        "start_up": 4 * GAS_PRICE * each.most_mw,
        "no_load": GAS_PRICE * each.least_mw,
    }


def _case() -> dict[str, Any]:
    resources = [
        {
            "id": each.name,
            "bus": each.bus,
            "status": each.status,
            "min_run": 3,
            "max_emergency": each.most_mw + 16,
        }
        | {"min_economic": each.least_mw, "max_economic": each.most_mw}
        | _terms(each, 1.1)
        for each in PLANTS
    ]
    exports = [{"id": "East", "mw": [140 * (12 <= hour < 21) for hour in range(24)]}]
    return {
        "description": "Generated.",
        "hours": 24,
        "load": LOAD,
        "reserve": 180,
        "regulation_up": 80,
        "exports": exports,
        "resources": resources,
    }


def _zoned_case() -> dict[str, Any]:
    """A morning on which a Reserve Zone starts one unit, and staff start another for an hour."""
    resources = [
        each | ({"zone": "Ozark", "max_reserve": 60} if each["bus"] == 2 else {})
        for each in _case()["resources"]
    ]
    order = {"id": "FLINT.GAS", "hours": [2], "commit": True, "recovery": "local"}
    return {
        "description": "Generated.",
        "hours": 6,
        "load": LOAD[:6],
        "reserve": 180,
        "reserve_zones": [{"id": "Ozark", "reserve": 80}],
        "manual": [order | {"reason": "Low voltage"}],
        "resources": resources,
    }


def _interval() -> dict[str, Any]:
    """Five minutes of the peak hour, with all but the reliability resource running."""
    running = [each for each in _case()["resources"] if each["status"] == "market"]
    return {
        "description": "Generated.",
        "hours": 1,
        "load": LOAD[PEAK_HOUR - 1],
        "reserve": 180,
        "resources": [each | {"initial": {"on": True}} for each in running],
    }


def _file(day: date, today: date) -> None:
    morning, resources = (
        clock.central(datetime.combine(day - timedelta(days=1), time(9))),
        Resource.objects.in_bulk(field_name="name"),
    )
    for each in PLANTS:
        costs = CostsSerializer().run_validation(
            {
                "heat_rates": [
                    {"mw": mw, "heat_rate": f"{rate:.1f}"} for mw, rate in _heat_rates(each)
                ],
                "fuel_price": GAS_PRICE,
                "vom": 2,
            }
            | {"start_up": {"fuel": 4 * each.most_mw}, "no_load": {"fuel": each.least_mw}}
        )
        filing = filings.file_costs(
            resources[each.name],
            day,
            by=None,
            now=morning,
            costs=costs,
            fuel_policy="Spot gas at the daily index.",
        )
        filings.submit_offer(
            resources[each.name],
            day,
            PricesSerializer().run_validation(_terms(each, each.markup)),
            by=None,
            now=morning,
        )
        if each is not PLANTS[2]:
            reviews.validate(filing, {}, by=None, reason="The inputs match the index.")
    _dispute(resources["HIGHPLAINS.GAS"], day + timedelta(days=1))
    span = {"first_day": today, "last_day": today + timedelta(days=3)}
    reviews.request_exemption(
        resources["OZARK.GAS"], by=None, explanation="Pipeline work means burning oil.", **span
    )


def _dispute(resource: Resource, day: date) -> None:
    """Its owner files a dearer fuel price, the monitor corrects that, and the owner objects."""
    costs = decimals(resource.filings.get().costs) | {"fuel_price": Decimal(GAS_PRICE + 2)}
    filing = filings.file_costs(
        resource,
        day,
        by=None,
        now=clock.central(datetime.combine(day - timedelta(days=1), time(9))),
        costs=costs,
        fuel_policy="Spot gas at the daily index.",
    )
    corrected = {"fuel_price": Decimal(GAS_PRICE) + Decimal("0.2")}
    reviews.validate(filing, corrected, by=None, reason="The index closed lower.")
    reviews.dispute(filing, by=None, reason="We bought after the index closed.")


def _operate(day: date) -> None:
    hours = list(enumerate(hours_of(day)))
    load_rows(
        "binding-constraints",
        [
            {
                "GMTIntervalEnd": hour_start(hour + 1),
                "Constraint Name": CONSTRAINT,
                "State": "BINDING",
            }
            for ago in range(2, 30)
            for hour in hours_of(day - timedelta(days=ago - 2))[16:20]
        ],
    )
    load_rows(
        "resource-hours",
        [
            {
                "hour_start": hour_start(hour),
                "resource": each.name,
                "offered_mw": each.most_mw - held,
                "not_offered_mw": held,
                "withheld_mw": held,
            }
            | {"dispatch_mw": each.most_mw // 2, "output_mw": each.most_mw // 2, "tolerance_mw": 5}
            for index, hour in hours
            for each in PLANTS
            for held in [80 * (each.owner == "BLUESTEM" and 17 <= index < 19)]
        ],
    )
    derate = {"event": "DERATE-1", "facility": "Line 1-2", "owner": "MESQUITE", "kind": "derate"}
    load_rows("facility-events", [derate | {"first_day": day, "last_day": day, "verified": "no"}])
    load_rows(
        "must-offer",
        [
            {
                "hour_start": hour_start(hour),
                "owner": "BLUESTEM",
                "reported_load": 450,
                "reserve_obligation": 10,
                "firm_purchases": 240,
                "firm_sales": 0,
            }
            for _, hour in hours
        ],
    )
