"""A test for each fault that public loaders of SPP's price files have had."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.values.problems import Refused
from market.models import PriceBlock, PriceVersion
from market.pricefiles.values import to_units
from market.rules.prices import Market
from market.services.prices import history_at
from tests.core.test_tables import workbook, zipped
from tests.helpers import PRICE_HEADER, daily_prices, load, report, run

pytestmark = pytest.mark.django_db

DAY = date(2026, 6, 1)
MONTHLY = "Date,Settlement Location Name,PNODE Name,Price Type," + ",".join(
    f"HE{hour:02}" for hour in range(1, 25)
)


def rows(*prices, header="GMTIntervalEnd,Settlement Location,LMP,MCC"):
    """A file of 1 June 2026, from (GMT time, location, price)."""
    return "\n".join([header, *(f"6/1/2026 {at},{name},{p},{p}" for at, name, p in prices), ""])


def stored(location="A", day=DAY, market="da", column="mcc"):
    found = report("prices", "--location", location, "--day", day, "--market", market)
    return {row["hour_start"][8:13]: row[column] for row in found}


def test_hours_are_keyed_on_the_gmt_stamp_that_ends_them():
    load("prices", daily_prices(DAY, DAY, lambda start: {"A": start.hour}))
    prices = stored()
    assert (len(prices), prices["01T05"], prices["02T04"]) == (24, "5.0000", "4.0000")
    assert PriceBlock.objects.get().day == DAY


@pytest.mark.parametrize(
    "header",
    ["GMTINTERVALEND,SETTLEMENT_LOCATION,LMP,MCC", "GMT Interval,Settlement Location Name,lmp,mcc"],
)
def test_other_spellings_of_the_header(header):
    load("prices", rows(("6:00", "A", 1.5), header=header))
    assert stored() == {"01T05": "1.5000"}


def test_the_balancing_area_is_kept_and_none_means_spp():
    load(
        "prices",
        "GMTIntervalEnd,Settlement Location,MCC,BAA\n6/1/2026 6:00,A,1,SWPW\n6/1/2026 6:00,B,1,\n",
    )
    assert {name: each.area for name, each in history_at().listings.items()} == {
        "A": "SWPW",
        "B": "SPP",
    }


def test_stamps_in_any_american_form():
    stamps = ["6/1/2026 6:00", "06/01/2026 07:00:00", "6/1/2026 1:00 PM", "6/2/2026"]
    load(
        "prices", "GMTIntervalEnd,Settlement Location,MCC\n" + "".join(f"{s},A,1\n" for s in stamps)
    )
    assert list(stored()) == ["01T05", "01T06", "01T12", "01T23"]


@pytest.mark.parametrize("by_location", [False, True])
@pytest.mark.parametrize(
    ("day", "ends"), [("3/10/2013", [1, *range(3, 24)]), ("11/3/2013", [1, 2, *range(2, 24)])]
)
def test_central_stamps_alone_give_distinct_hours_by_row_order(day, ends, by_location):
    lines = [(name, f"{day} {end}:00,{name},{n}") for n, end in enumerate(ends) for name in "AB"]
    ordered = sorted(lines, key=lambda line: line[0]) if by_location else lines
    load("prices", "\n".join(["Interval,Settlement Location,MCC", *(line for _, line in ordered)]))
    assert list(stored("B", day).values()) == [f"{n}.0000" for n in range(len(ends))]


def test_a_repeated_header_and_row_count_once_and_are_mentioned():
    notes = " ".join(load("prices", rows(("6:00", "A", 1)) * 2).notes)
    assert "header is repeated on line 3" in notes
    assert "1 row repeated exactly" in notes
    assert stored() == {"01T05": "1.0000"}


def test_two_prices_for_one_hour_are_refused_naming_both_lines():
    with pytest.raises(
        Refused, match=r"line 4, MCC: A has two prices .* 2.0000 here and 1.0000 on line 2"
    ):
        load("prices", rows(("6:00", "A", 1), ("7:00", "A", 1), ("6:00", "A", 2)))
    assert not PriceVersion.objects.exists()


def test_two_files_of_one_bundle_may_not_disagree():
    bundle = zipped({"a.csv": rows(("6:00", "A", 1)), "b.csv": rows(("6:00", "A", 2))})
    with pytest.raises(Refused, match=r"b.csv line 2.* in x.zip/a.csv line 2"):
        load("prices", bundle, name="x.zip")


def test_a_later_file_replaces_only_its_own_prices_and_the_old_are_kept():
    load("prices", rows(("6:00", "A", 1), ("7:00", "A", 2), ("6:00", "B", 3)))
    first = history_at()
    load("prices", rows(("6:00", "A", 9), ("7:00", "A", "")))
    assert (stored(), stored("B")) == ({"01T05": "9.0000", "01T06": "2.0000"}, {"01T05": "3.0000"})
    assert history_at(first.version).days(Market.DAY_AHEAD, DAY, DAY)[DAY].prices[0, 0] == 10_000


@pytest.mark.parametrize("correction", ["0/RePrice/a.csv", "0-R1-RC4.csv"])
def test_a_correction_wins_wherever_it_lies_in_a_bundle(correction):
    load(
        "prices",
        zipped({correction: rows(("6:00", "A", 9)), "a.csv": rows(("6:00", "A", 1))}),
        name="x.zip",
    )
    assert stored() == {"01T05": "9.0000"}


def test_corrections_stand_in_their_own_order_whatever_the_order_of_loading():
    for name, price in {"a-R2-RC1.csv": 3, "a-R1-RC10.csv": 2, "a.csv": 1}.items():
        load("prices", rows(("6:00", "A", price)), name=name)
    assert stored() == {"01T05": "3.0000"}


def test_a_file_seen_before_does_not_undo_its_correction():
    for price in (1, 9, 1):
        result = load("prices", rows(("6:00", "A", price)))
    assert (result.summary, stored()) == ("1 file seen before.", {"01T05": "9.0000"})


def monthly(mcc):
    energy = f"2026/06/01,A,N,MEC{',7' * 24}"
    return f"{MONTHLY}\n{energy}\n2026/06/01,A,N,MCC,,,,,,{mcc},{mcc}{',' * 17}\n"


def test_a_yearly_zip_gives_each_hour_once_with_daily_files_first():
    inner = zipped({"By_Day/day.csv": rows(("6:00", "A", 1))})
    others = {"readme.pdf": "%PDF", "limits.csv": "Interval,Constraint\n1,x\n"}
    result = load(
        "prices", zipped({"06.zip": inner, "monthly.csv": monthly(5)} | others), name="2026.zip"
    )
    assert stored() == {"01T05": "1.0000", "01T06": "5.0000"}
    notes = " ".join(result.notes)
    assert "2 files not read" in notes
    assert "2026.zip/limits.csv and 2026.zip/readme.pdf" in notes
    assert "monthly and daily prices disagree in 1 row" in notes


def test_a_monthly_file_loaded_later_never_overrides_a_daily_one():
    load("prices", rows(("6:00", "A", 1)))
    assert "read as GMT" in " ".join(load("prices", monthly(5)).notes)
    assert stored()["01T05"] == "1.0000"


def test_monthly_hours_can_be_read_as_central():
    load("prices", monthly(5), monthly_hours="central")
    assert list(stored()) == ["01T10", "01T11"]


def test_a_real_time_hour_is_the_mean_of_intervals_from_separate_files():
    for at, price in {"5:05": "0.0001", "5:30": "0.0002", "6:00": "0.0012"}.items():
        load("prices", rows((at, "A", price)), name="RTBM-LMP-SL.csv")
    assert (stored(market="rt"), stored()) == ({"01T05": "0.0005"}, {})


def test_real_time_prices_are_never_taken_as_day_ahead():
    with pytest.raises(Refused, match="never taken as day-ahead"):
        load("prices", rows(("5:05", "A", 1)), market="da")


def test_any_market_may_be_hourly():
    load("prices", rows(("6:00", "A", 4)), market="eis")
    assert stored(market="eis", column="lmp") == {"01T05": "4.0000"}


def test_eia_files_give_a_location_for_each_group_of_columns():
    header = [
        "UTC Timestamp (Interval Ending)",
        "North Hub LMP",
        "North Hub (Congestion)",
        "North Hub (Loss)",
    ]
    sheet = [
        ["Hourly"],
        ["Prices"],
        ["Source: EIA"],
        header,
        ["2026-06-01 06:00:00", 30, -1.00005, 0.2],
    ]
    load("prices", workbook(sheet), name="hubs.xlsx")
    assert report("prices", "--location", "SPPNORTH_HUB", "--day", DAY) == [
        {
            "hour_start": "2026-06-01T05:00:00+00:00",
            "lmp": "30.0000",
            "mlc": "0.2000",
            "mcc": "-1.0001",
        }
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (PRICE_HEADER, "no prices"),
        ("<html><body>503</body></html>", "web page"),
        (daily_prices(DAY, DAY, lambda _: {"A": 1})[:-6], "cut off"),
        (rows(*((f"{hour}:00", "A", "1.2345") for hour in range(6, 20)))[:-3], "cut off"),
        (rows(("6:00", "A", 100_001)), "within ±100,000"),
        (rows(("6:00", "A", "nan")), "expected a number"),
        (rows(("6:07", "A", 1)), "five-minute interval"),
        (rows(("6:00", "", 1)), "a location's name"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_file_is_refused_by_name_and_its_neighbours_are_not_stored(content, cause):
    with pytest.raises(Refused, match=f"bad.csv.*{cause}"):
        load("prices", {"good.csv": rows(("6:00", "B", 1)), "bad.csv": content})
    assert not PriceBlock.objects.exists()


def test_a_blank_price_is_missing_and_not_zero():
    load("prices", "GMTIntervalEnd,Settlement Location,LMP,MCC\n6/1/2026 6:00,A,20,\n")
    assert stored() == {"01T05": None}


def test_decimal_commas_where_the_file_shows_them():
    load(
        "prices",
        "GMTIntervalEnd;Settlement Location;MCC\n6/1/2026 6:00;A;1.234\n6/1/2026 7:00;A;0,5\n",
    )
    assert stored() == {"01T05": "1234.0000", "01T06": "0.5000"}


@given(st.integers(-(10**9), 10**9), st.sampled_from(["5", "49999", "50001", "0", "9"]))
def test_prices_round_as_their_decimal_text_does(units, beyond):
    text = f"{Decimal(units).scaleb(-4):f}{beyond}"
    expected = Decimal(text).scaleb(4).quantize(Decimal(1), ROUND_HALF_UP)
    assert to_units(np.array([float(text)]))[0] == expected


@pytest.mark.parametrize(
    ("name", "day", "market", "hours", "first_mcc"),
    [
        ("RTBM-LMP-SL-202503310840.csv", "2025-03-31", "rt", 1, "-247.3823"),
        ("RTBM-LMP-SL-202503310850.csv", "2025-03-31", "rt", 1, "-0.0898"),
        ("spp-2025-11-02.csv", "2025-11-02", "da", 3, "5.9187"),
        ("spp-2026-04-01.first-hour.csv", "2026-04-01", "da", 1, "-1.9366"),
        ("spp-2026-06-01.first-hour.csv", "2026-06-01", "da", 1, "4.6205"),
        ("spp-2026-06-04.csv", "2026-06-04", "da", 3, "3.5415"),
        ("spp-2026-09-23.first-hour.csv", "2026-09-23", "da", 1, "-0.3637"),
    ],
)
def test_spps_own_layouts(shared, name, day, market, hours, first_mcc):
    run("load", "prices", shared / "data/spp-layouts" / name)
    prices = list(stored("AEC", day, market).values())
    assert (len(prices), prices[0]) == (hours, first_mcc)


def test_spps_empty_download_stops_the_whole_folder(shared):
    with pytest.raises(Exception, match=r"RTBM-LMP-SL-202503310845.csv: the file is empty"):
        run("load", "prices", shared / "data/spp-layouts")
    assert not PriceBlock.objects.exists()


def test_spps_autumn_day_has_25_distinct_hours(shared):
    run("load", "prices", shared / "data/spp-layouts/spp-2025-11-02.csv")
    assert len(stored("SPPNORTH_HUB", "2025-11-02")) == 25


def test_an_eia_location_is_one_location_however_its_headings_are_spelled():
    header = "UTC Timestamp (Interval Ending),np-15 lmp,NP-15 (CONGESTION),Np 15 (Loss)"
    load("prices", f"{header}\n2026-06-01 06:00,1,2,3\n")
    assert (list(history_at().listings), stored("NP-15")) == (["NP-15"], {"01T05": "2.0000"})
