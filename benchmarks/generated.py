"""Generated prices for 1,200 locations, with heavy tails and as many digits as SPP's."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from core.reports.columns import PRICE, decimals
from core.values.clock import CENTRAL
from demo import wide_prices
from market.rules.calendar import days_between, first_hour, hour_start
from market.rules.prices import Hourly, Listing, Market, Prices

LOCATIONS = wide_prices.LOCATIONS[:1_200]
FIRST_DAY, LAST_DAY = date(2024, 6, 1), date(2026, 5, 31)
AS_OF = date(2026, 6, 1)


def congestion(day: date) -> Prices:
    return wide_prices.congestion(day, len(LOCATIONS))


class GeneratedHistory:
    listings = dict.fromkeys(LOCATIONS, Listing(first_hour(FIRST_DAY)))

    def days(self, market: Market, first: date, last: date) -> Mapping[date, Hourly]:
        days = days_between(first, last) if market == Market.DAY_AHEAD else []
        return {day: Hourly(LOCATIONS, [""] * len(LOCATIONS), congestion(day)) for day in days}


def write_daily_files(folder: Path, days: Sequence[date] = ()) -> list[Path]:
    folder.mkdir()
    files = {
        day: folder / f"DA-LMP-SL-{day:%Y%m%d}0100.csv"
        for day in days or days_between(FIRST_DAY, LAST_DAY)
    }
    for day, file in files.items():
        csv.write_csv(
            _daily_table(day), file, csv.WriteOptions(quoting_style="none", quoting_header="none")
        )
    return list(files.values())


def _daily_table(day: date) -> pa.Table:
    mcc = congestion(day).T.astype(np.int64)
    random = np.random.default_rng(day.toordinal())
    mec = random.integers(150_000, 600_000, (len(mcc), 1)).repeat(len(LOCATIONS), axis=1)
    mlc = random.integers(-20_000, 20_000, mcc.shape)
    hour, location = (index.ravel() for index in np.indices(mcc.shape))
    ends = [hour_start(first_hour(day) + n + 1) for n in range(len(mcc))]
    names = pa.array(LOCATIONS).take(location)
    prices = {"LMP": mec + mlc + mcc, "MLC": mlc, "MCC": mcc, "MEC": mec}
    return pa.table(
        {
            "Interval": pa.array([f"{e.astimezone(CENTRAL):%m/%d/%Y %T}" for e in ends]).take(hour),
            "GMTIntervalEnd": pa.array([f"{end:%m/%d/%Y %T}" for end in ends]).take(hour),
            "Settlement Location": names,
            "Pnode": names,
        }
        | {name: decimals(units.ravel(), PRICE) for name, units in prices.items()}
    )
