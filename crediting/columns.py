"""A reservation's columns, which files, the staff API and what-ifs share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from decimal import ROUND_DOWN, Decimal
from typing import Any

from core.files.tables.cells import Number, OneOf
from core.files.tables.dates import parse_time
from core.files.tables.rows import Column
from core.values.clock import central
from crediting.models.reservations import PROFILES, SERVICES
from crediting.rules.hourly import on_peak_hours
from crediting.rules.terms import TDF_PLACES

LONGEST_SHORT_TERM = timedelta(days=364)


@dataclass(frozen=True)
class Factor(Number):
    """Further decimals are cut off, which never lifts a factor over the cut-off."""

    def check(self, value: Decimal) -> Decimal:
        return super().check(value.quantize(self.step, ROUND_DOWN) if abs(value) <= 1 else value)


MW = Number(1, Decimal(0), Decimal(100_000))
FRACTION = Number(6, Decimal(0), Decimal(1))
TDF = Factor(TDF_PLACES, Decimal(-1), Decimal(1))
UPGRADE = Column(
    "upgrade",
    "The upgrade's name.",
    example="U1",
    also=("network upgrade", "project"),
    stored_in="crediting.Upgrade.name",
)
RESERVATION = Column(
    "reservation",
    "Your reference for it.",
    example="ST1",
    also=("tsr", "oasis", "aref", "assignment ref", "id"),
    stored_in="crediting.Reservation.name",
)
SERVICE_COLUMNS = (
    Column(
        "term",
        "long or short.",
        OneOf(["long", "short"], {"long term": "long", "short term": "short"}),
        example="short",
    ),
    Column(
        "start",
        "Central time, unless it has an offset.",
        parse_time,
        example="2026-06-12 00:00",
        also=("begin",),
    ),
    Column(
        "stop",
        "The first moment after it.",
        parse_time,
        example="2026-06-13 00:00",
        also=("end time",),
    ),
    Column(
        "mw",
        "MW, in steps of 0.1.",
        Number(1, Decimal("0.1"), Decimal(100_000)),
        example="100",
        also=("capacity", "quantity", "granted", "mw granted", "capacity granted"),
        unit="MW",
    ),
    Column(
        "rate",
        "$/MW for the whole term. Short-term service needs it.",
        Number(4, Decimal(0), Decimal(10**7)),
        True,
        example="96.00",
        also=("price",),
        unit="$/MW",
    ),
    Column(
        "profile",
        "all (the default), on_peak or off_peak.",
        OneOf(PROFILES, {"peak": "on_peak", "on": "on_peak", "off": "off_peak"}),
        True,
        also=("time of use", "tou"),
    ),
    Column(
        "source",
        "A bus of the grid, if factors are to be computed.",
        optional=True,
        also=("por", "point of receipt"),
    ),
    Column("sink", "Another bus.", optional=True, also=("pod", "point of delivery")),
)
RESERVATION_COLUMNS = (
    RESERVATION,
    Column(
        "customer",
        "Created on first sight.",
        example="D1",
        also=("transmission customer",),
        stored_in="core.Organisation.code",
    ),
    Column(
        "queued",
        "When it joined the queue.",
        parse_time,
        example="2026-05-20 09:01",
        also=("queue", "time queued"),
    ),
    *SERVICE_COLUMNS,
    Column(
        "study",
        "The study that granted long-term service.",
        optional=True,
        also=("aggregate study",),
    ),
    Column(
        "service",
        "ptp (the default), network or interconnection.",
        OneOf(SERVICES, {"point to point": "ptp"}),
        True,
        also=("service type",),
    ),
    Column("replaces", "The reservation that it rolls over or redirects.", optional=True),
    Column(
        "base_plan_share",
        "The fraction of a long-term charge that goes into rates.",
        FRACTION,
        True,
        unit="fraction",
    ),
)


def service_faults(row: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    start, stop = (row[name].timestamp() / 3600 for name in ("start", "stop"))
    if stop <= start:
        yield "stop", "is not after the start."
    elif row["term"] == "short":
        if start % 1 or stop % 1:
            yield (
                "start" if start % 1 else "stop",
                "short-term service starts and stops on the hour.",
            )
        elif central(row["stop"]) - central(row["start"]) > LONGEST_SHORT_TERM:
            yield "stop", "short-term service lasts at most 364 days."
        elif (profile := row.get("profile") or "all") != "all" and (
            profile == "on_peak"
        ) not in on_peak_hours(int(start), int(stop)):
            yield "profile", f"no hour of its term is {profile}."
        if row.get("rate") is None and row.get("service") != "interconnection":
            yield "rate", "is empty. Short-term service is credited from its rate."
