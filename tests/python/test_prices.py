from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import tariffdesk
from tests.helpers import report, run


def gridstatus_frame(month=6, **congestion):
    """That month of 2024 and 2025, with each location's congestion price in every hour."""
    hours = pd.date_range("2024-01-01", "2025-12-31 23:00", freq="h", tz="US/Central")
    starts = hours[hours.month == month]
    times = {"Time": starts, "Interval Start": starts, "Interval End": starts + pd.Timedelta("1h")}
    frame = pd.DataFrame(times | {"Market": "DAY_AHEAD_HOURLY", "Energy": 30.0, "Loss": 0.5})
    return pd.concat(
        frame.assign(Location=name, Congestion=price, LMP=30.5 + price)
        for name, price in congestion.items()
    )


def hourly_prices(prices, period="Jun_26"):
    found = tariffdesk.reference_prices(prices, "2026-05-12", period, "OFF")
    return found.set_index(["SOURCE_LOCATION", "SINK_LOCATION"]).HOURLY_REFERENCE_PRICE


def with_ends(frame, change):
    return frame.assign(**{"Interval End": change(frame["Interval End"].dt)})


HELD_AS = {
    "as it comes": lambda frame: frame,
    "in UTC": lambda frame: with_ends(frame, lambda ends: ends.tz_convert("UTC")),
    "indexed": lambda frame: frame.set_index(["Interval End", "Location"]),
    "compact": lambda frame: frame.astype({"Location": "category", "Congestion": np.float32}),
}


@pytest.mark.parametrize("way", HELD_AS)
@pytest.mark.parametrize(("month", "period"), [(3, "Mar_27"), (11, "Nov_26")])
def test_a_gridstatus_frame_keeps_every_hour_when_the_clocks_change(way, month, period):
    prices = tariffdesk.read_prices(HELD_AS[way](gridstatus_frame(month, A=-0.1, B=1.2)))
    as_of = date(2026, 1, 1)
    found = tariffdesk.reference_prices(
        prices, as_of, period, "OFF", policy={"missing_hours_limit": 0}
    )
    assert list(found.HOURLY_REFERENCE_PRICE) == [Decimal("1.3"), Decimal("-2.6")]


def test_a_saved_gridstatus_frame_loads_as_spps_own_file_does(db, shared):
    folder = shared / "examples/files/gridstatus-export"
    run("load", "prices", folder / "prices.csv")
    first = report("prices", "--location", "RIDGE", "--day", "2024-03-14")[0]
    assert [Decimal(first[name]) for name in ("lmp", "mlc", "mcc")] == [30, -1.25, -2.5]
    assert "unchanged" in "".join(run("load", "prices", folder / "clean.csv"))


def test_a_frame_may_have_spps_columns(price_folder):
    stamps = ["Interval", "GMTIntervalEnd"]
    frames = [pd.read_csv(file, parse_dates=stamps) for file in price_folder.iterdir()]
    assert hourly_prices(tariffdesk.read_prices(frames))["A", "B"] == 1


def test_a_later_table_corrects_an_earlier_one_but_a_blank_does_not(price_folder):
    prices = tariffdesk.read_prices(price_folder, gridstatus_frame(A=np.nan, B=3.0))
    assert hourly_prices(prices)["A", "B"] == 3
    assert "prices[1] DataFrame: replaced other prices" in prices.notes[0]


@pytest.mark.parametrize(
    ("markets", "message"),
    [
        (["REAL_TIME_HOURLY"], "holds real-time prices, by its Market column"),
        (["DAY_AHEAD_HOURLY", "REAL_TIME_HOURLY"], "holds the markets .* Keep one"),
    ],
)
def test_real_time_rows_are_never_day_ahead(markets, message):
    frame = pd.concat(gridstatus_frame(A=0.0).assign(Market=each) for each in markets)
    with pytest.raises(tariffdesk.Refused, match=message):
        tariffdesk.read_prices(frame)


def test_imbalance_prices_stand_in_for_a_year_with_no_day_ahead_market():
    day_ahead = gridstatus_frame(A=0.0, B=1.0)
    imbalance = gridstatus_frame(A=0.0, B=5.0).assign(Market="REAL_TIME_HOURLY")
    recent = day_ahead[day_ahead["Time"].dt.year == 2025]
    prices = tariffdesk.read_prices(recent, eis=imbalance)
    assert hourly_prices(prices)["A", "B"] == 0.75 * 1 + 0.25 * 5


def test_a_location_with_a_gap_is_priced_only_once_its_proxy_is_accepted():
    frame = gridstatus_frame(A=0.0, B=2.0, GAP=1.0)
    frame = frame[(frame["Location"] != "GAP") | (frame["Time"].dt.day < 15)]
    assert ("A", "GAP") not in hourly_prices(frame)
    assert hourly_prices(tariffdesk.read_prices(frame, accept_proxy="GAP"))["A", "GAP"] == 1
    with pytest.raises(tariffdesk.Refused, match="Did you mean GAP"):
        tariffdesk.read_prices(frame, accept_proxy=["gap"])


@pytest.mark.parametrize(
    ("tables", "message"), [((), "Give at least one"), (["absent"], "absent: no such file")]
)
def test_missing_prices_are_refused(tables, message):
    with pytest.raises(tariffdesk.Refused, match=message):
        tariffdesk.read_prices(*tables)
