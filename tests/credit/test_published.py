"""Published reference prices. No real file and its history are to hand, so these are generated."""

import gzip
import json
import random
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest
from django.core.management import CommandError
from hypothesis import given
from hypothesis import strategies as st

import tariffdesk
from core.files.tables.rows import read_rows
from core.files.tables.sources import Source
from core.values.problems import Problems, Refused
from credit.published_files import COLUMNS, read_published
from market.rules.calendar import TimeOfUse, class_hours, days_between
from market.rules.periods import Period
from tests.desk import TCR_HEADER
from tests.helpers import daily_prices, hour_starts, load, report, run, source

HEADER = (
    "SOURCE_LOCATION,SINK_LOCATION,TIME_OF_USE,HOURLY_REFERENCE_PRICE,PRODUCT_REFERENCE_PRICE,"
    "YEAR_1_PROXY_PRICE_IND,YEAR_2_PROXY_PRICE_IND\n"
)
JUNE = Period.named("Jun_26")


@pytest.fixture
def assess(tmp_path):
    def assess(tcrs, *options):
        (tmp_path / "tcrs.csv").write_text(TCR_HEADER + tcrs)
        (tmp_path / "june.csv").write_text(f"{HEADER}X,Y,ON,-2.5,-880.00,N,N\nY,X,ON,1,352,N,N\n")
        files = ("--tcrs", tmp_path / "tcrs.csv", "--published", f"Jun_26={tmp_path}/june.csv")
        printed, _ = run("assess", *files, "--as-of", "2026-05-12", "--format", "json", *options)
        return json.loads(printed)

    return assess


def test_assess_needs_no_history_for_a_published_period(assess, tmp_path):
    (bids := tmp_path / "bids.csv").write_text(
        "Bid ID,Source,Sink,Class,Type,Period,Bid Curve[1](MW),Bid Curve[1]($/MW)\n"
        "1,X,Y,ON,BUY,Jun_26,2,20\n"
    )
    found = assess("T,P,X,Y,Jun_26,ON,10,auction,5\n", "--submission", bids)
    (customer,) = found["customers"]
    assert customer["portfolio_requirement"] == "8850.00"
    assert [customer["tcrs"][0][name] for name in ("mean_price", "history")] == [None, "published"]
    assert found["submission"]["requirement"] == "1800.00"
    published = {"Jun_26": pd.read_csv(tmp_path / "june.csv")}
    result = tariffdesk.assess(None, tmp_path / "tcrs.csv", "2026-05-12", published=published)
    assert result.customers.portfolio_requirement[0] == Decimal("8850.00")


def test_other_periods_come_from_the_history_and_nothing_is_a_silent_zero(assess, tmp_path):
    for year in (2024, 2025):
        july = daily_prices(date(year, 7, 1), date(year, 7, 31), lambda _: {"X": 0, "Z": -2})
        (tmp_path / f"{year}.csv").write_text(july)
    prices = ("--prices", tmp_path / "2024.csv", tmp_path / "2025.csv")
    both = "T,P,X,Y,Jun_26,ON,1,bilateral,\nU,P,X,Z,Jul_26,ON,1,bilateral,\n"
    assert assess(both, *prices)["customers"][0]["portfolio_requirement"] == "1472.00"  # 4 × 368.
    with pytest.raises(CommandError, match=r"june\.csv has no Jun_26 OFF price for X to Y"):
        assess("T,P,X,Y,Jun_26,OFF,1,bilateral,\n")
    with pytest.raises(CommandError, match=r"Jul_26 ON is unpriced at Y\. Give its published file"):
        assess("T,P,X,Y,Jul_26,ON,1,bilateral,\n", *prices)


@given(
    st.dictionaries(
        st.tuples(st.sampled_from("AB"), st.sampled_from("BC"), st.sampled_from(["ON", "OFF"])),
        st.tuples(st.decimals(-999, 999, places=4), st.sampled_from("YN")),
    ).filter(lambda rows: any(source != sink for source, sink, _ in rows))
)
def test_a_file_gives_the_same_however_it_was_saved(rows):
    text = HEADER + "".join(
        f"{','.join(path)},0.5,{price},{flag},N\n" for path, (price, flag) in rows.items()
    )
    saved = {
        "plain.csv": text.encode(),
        "packed.csv.gz": gzip.compress(text.encode()),
        "excel.csv": text.replace(",", ";").replace(".", ",").encode("utf-16"),
    }
    for name, content in saved.items():
        found = read_published(source(name, content), JUNE, [])
        paths = map(found.paths.path, range(len(found.paths)))
        assert {
            (path.source, path.sink, path.time_of_use): (cents, proxy)
            for path, cents, proxy in zip(paths, found.cents, found.has_proxy, strict=True)
        } == {
            path: ((price * 100).quantize(1, "ROUND_HALF_UP"), flag == "Y")
            for path, (price, flag) in rows.items()
            if path[0] != path[1]
        }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B,ON,1,352,N,N\nA,B,ON,2,704,N,N\n", "line 3.*also on line 2"),
        ("A,B,ON,,,N,N\n", "line 2.*is empty"),
        ("A,B,SHOULDER,1,352,N,N\n", "line 2.*SHOULDER"),
        ("A,B,ON,1,lots,N,N\n", "line 2.*lots"),
        ("A,B,ON,1,352,N,N\nB,A,ON,1,35", "line 3.*cut off"),
        ("A,B,ON,1,10000001,N,N\n", "line 2.*10,000,000"),
        ("A,B,ON,1,352,N,N\nA,,ON,1,352,N,N\n", "line 3.*sink.*is empty"),
        ("", "p.csv"),
    ],
)
def test_a_wrong_file_is_refused_by_its_line(rows, message):
    with pytest.raises(Refused, match=message):
        read_published(source("p.csv", HEADER + rows), JUNE, [])


def test_a_file_beyond_the_limit_of_a_table_is_read_however_it_was_saved(settings):
    settings.TARIFFDESK_MAX_TABLE_BYTES = 10
    text = (
        "Generated prices\nTOU;Sink;Source;Reference Price;Desk\n"
        "On-Peak;B;A;(1.234,50);x\nOff-Peak;B;A;2e1;\nON;B;A;-1234,5;\n;;;;\n"
    )
    found = read_published(source("p.csv", text), JUNE, notes := [])
    assert found.cents.tolist() == [-123450, 2000]
    for note in ('not read: "Desk"', "1 row repeated exactly", "above the header"):
        assert note in " ".join(notes)
    with pytest.raises(Refused, match=r"line 7.*also on line 3"):
        read_published(source("p.csv", f"{text}ON;B;A;1;\n"), JUNE, [])


def test_a_folder_may_hold_a_file_for_each_class(tmp_path):
    (tmp_path / "on.csv").write_text(f"{HEADER}A,B,ON,1,352,N,N\n")
    (tmp_path / "readme.txt").write_text("Generated prices.\n")
    off = pd.DataFrame({"Source": ["A"], "Sink": ["B"], "Class": ["OFF"], "Hourly": [-0.25]})
    off.to_excel(tmp_path / "off.xlsx", index=False)
    found = read_published(Source.from_path(tmp_path), JUNE, notes := [])
    assert found.cents.tolist() == [-9200, 35200]
    assert "readme.txt: not read" in " ".join(notes)


@pytest.mark.parametrize("marks", [",.", ".,"])
def test_numbers_are_read_as_in_any_table(marks):
    texts = ["0.25", "-$1,234.5", "($9,999,999.99)", "1,234", "-0.0000005", "0.12345649999", "7"]
    texts += ["5-", "+.5", "1e-05", "$-", "10,000,000", "-0.0", "1 234.5"]
    texts = [each.translate(str.maketrans(",.", marks)) for each in texts]
    rows = "".join(f"A;B{n};ON;{text}\n" for n, text in enumerate(texts))
    file = source("p.csv", f"source;sink;class;hourly\n{rows}")
    assert read_published(file, JUNE, []).hourly_millionths.tolist() == [
        row["hourly"] * 10**6 for row in read_rows(file, COLUMNS, Problems(), [])
    ]


def test_another_periods_file_and_one_that_a_spreadsheet_cut_are_pointed_out(monkeypatch):
    def notes_on(period):
        file = source("p.csv", f"{HEADER}A,B,ON,-2.5,-880,N,N\nA,B,OFF,0,0,N,N\n")
        read_published(file, Period.named(period), notes := [])
        return " ".join(notes)

    assert not notes_on("Jun_26")
    assert "ON prices are for 352 hours, but Jul_26 has 368" in notes_on("Jul_26")
    monkeypatch.setattr("credit.published_files.LINES_OF_A_SHEET", 3)
    assert "the last that a spreadsheet keeps" in notes_on("Jun_26")


def noisy(start):
    chance = random.Random(str(start))
    return {"A": 0, "B": round(chance.gauss(-5, 30), 2), "GAPPY": 1, "NEW": 2}


def by_nearest_rank(rank_of):
    """A→B's price, whose mean is negative, so that it takes the 90th percentile."""
    hourly = 0
    for year, weight in ((2025, 0.75), (2024, 0.25)):
        losses = sorted(
            -noisy(start)["B"]
            for day in days_between(date(year, 6, 1), date(year, 6, 30))
            for start, is_on in zip(
                hour_starts(day, day), class_hours(day, TimeOfUse.ON), strict=True
            )
            if is_on
        )
        hourly += weight * (-sum(losses) / len(losses) - rank_of(losses))
    return hourly


def test_reconciling_gives_each_difference_its_likely_cause(db, tmp_path):
    def prices_at(start):
        lacks = (
            {"NEW"} if start.year == 2024 else {"GAPPY"} if start.hour == 20 == start.day else ()
        )
        return {name: price for name, price in noisy(start).items() if name not in lacks}

    for year in (2024, 2025):
        load("prices", daily_prices(date(year, 6, 1), date(year, 6, 30), prices_at))

    def causes(*rows):
        lines = (f"{path},ON,0,{price:.2f},N,N\n" for path, price in rows)
        (file := tmp_path / "published.csv").write_text(HEADER + "".join(lines))
        line = ("--published", file, "--as-of", "2026-05-12", "--period", "Jun_26")
        return [(row["difference"], row["likely_cause"]) for row in report("reconcile", *line)]

    ours = by_nearest_rank(lambda losses: pd.Series(losses).quantile(0.9))
    next_rank = by_nearest_rank(lambda losses: losses[int(0.9 * (len(losses) - 1)) + 1])
    assert causes(("A,B", ours * 352)) == [("0.00", "")]
    assert causes(("A,B", round(ours, 2) * 352))[0][1] == "rounding"
    assert causes(("A,B", next_rank * 352))[0][1] == "percentile method"
    assert causes(("A,B", ours * 352 - 5000)) == [("5000.00", "unexplained")]
    others = causes(("A,NEW", 704), ("A,GAPPY", 352), ("A,ELSEWHERE", 1))
    assert [cause for _, cause in others] == [
        "proxy",
        "missing hours, filled by a proxy",
        "unknown location",
    ]
    assert others[2][0] is None
