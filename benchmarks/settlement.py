"""Thirty operating days of 1,200 locations and 300 owners."""

import benchmarks.scratch_desk  # noqa: F401

# isort: split
import random
from collections.abc import Iterator
from datetime import date

import pandas as pd
from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction

from benchmarks.generated import LOCATIONS, write_daily_files
from benchmarks.measure import Result, median_seconds, publish
from core.files.kinds import Load, load_files, loaders, parties
from core.files.tables.sources import find_sources
from core.storage.bulk import insert_all
from core.values import clock
from credit.services.recalculation import recalculation_suspended
from demo.files import load_rows
from market.rules.calendar import days_between, hours_of
from market.rules.prices import Market
from market.services.locations import location_ids
from settlements.models import Position
from settlements.rules.terms import SIGNS
from settlements.services.runs import settle_day

DAYS = days_between(date(2026, 4, 1), date(2026, 4, 30))
OWNERS, POOLS = 300, 20
STAMP = clock.now()


@recalculation_suspended()
@transaction.atomic
def prepare() -> None:
    """Each location has a generator or a load in both markets, and one in four a virtual too."""
    chance = random.Random(0)
    load_rows(
        "locations",
        [{"location": name, "loss_pool": chance.randrange(POOLS)} for name in LOCATIONS],
    )
    files = find_sources(write_daily_files(settings.TARIFFDESK_HOME / "prices", DAYS))
    for market in (Market.DAY_AHEAD, Market.REAL_TIME):
        load_files(loaders["prices"], files, Load({"market": market}))
    owners = list(parties((f"O{n}" for n in range(OWNERS)), Load()).values())
    holders = []
    for location in location_ids().values():
        owner, kind = chance.choice(owners), chance.choice(["load", "generation"])
        holders += [("da", owner, location, kind), ("rt", owner, location, kind)]
        holders += [("da", chance.choice(owners), location, "virtual_bid")] * (location % 4 == 0)
    for day in DAYS:
        insert_all(
            [
                Position(
                    hour=hour,
                    market=market,
                    owner_id=owner,
                    location_id=location,
                    kind=kind,
                    wh=SIGNS[kind] * chance.randint(1, 200_000) * 1_000,
                    recorded=STAMP,
                )
                for hour in hours_of(day)
                for market, owner, location, kind in holders
            ]
        )


def read_with_pandas(day: date) -> pd.DataFrame:
    query = (
        "SELECT hour, market, owner_id, location_id, kind, wh, interface_id "
        "FROM settlements_position WHERE hour >= ? AND hour < ?"
    )
    return pd.read_sql_query(
        query, connection.connection, params=(hours_of(day).start, hours_of(day).stop)
    )


def settle_and_forget(days: list[date]) -> None:
    with transaction.atomic():
        for day in days:
            settle_day(day, by=None)
        transaction.set_rollback(True)


def measure() -> Iterator[Result]:
    call_command("migrate", verbosity=0)
    prepare()
    peer = median_seconds(lambda: read_with_pandas(DAYS[0]), 21)
    one = median_seconds(lambda: settle_and_forget(DAYS[:1]), 21)
    yield Result(f"a day of {len(read_with_pandas(DAYS[0])):,} positions", one * 1_000, "ms")
    yield Result("its time ÷ reading them into pandas", one / peer, "×", at_most=3)
    yield Result(
        "30 days ÷ one day",
        median_seconds(lambda: settle_and_forget(DAYS), 3) / one,
        "×",
        at_most=33,
    )


if __name__ == "__main__":
    publish(measure())
