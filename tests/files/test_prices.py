"""What a price file says of its market, its signs, its names and its clock."""

import gzip
from datetime import date

import pytest

from core.models import LoadedFile
from core.values.problems import Refused
from market.models import PriceBlock
from tests.core.test_tables import zipped
from tests.files.books import xlsx
from tests.helpers import daily_prices, load, run
from tests.market.test_price_files import MONTHLY, rows, stored

pytestmark = pytest.mark.django_db

HOUR = rows(("6:00", "A", 1))
WITH_MARKET = "GMTIntervalEnd,Settlement Location,LMP,MCC,Market\n6/1/2026 6:00,A,1,1,{}\n"


def markets():
    return list(PriceBlock.objects.values_list("market", flat=True))


@pytest.mark.parametrize(
    ("name", "content", "market"),
    [
        ("RTBM.zip", zipped({"a.csv": HOUR}), "rt"),
        ("x.zip", zipped({"real time/2026/a.csv": HOUR}), "rt"),
        ("x.zip", zipped({"EIS/a.csv": HOUR}), "eis"),
        ("x.zip", zipped({"report on real time/DA-LMP.csv": HOUR}), "da"),
        ("a.csv", WITH_MARKET.format("REAL_TIME_HOURLY"), "rt"),
        ("a.csv", WITH_MARKET.replace("Market", "Run").format("Real-Time"), "rt"),
        ("a.csv", HOUR.replace("LMP", "LMP (RT)"), "rt"),
        ("rt.csv.gz", gzip.compress(HOUR.encode()), "rt"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)
def test_any_sign_names_the_market(name, content, market):
    load("prices", content, name=name)
    assert markets() == [market]


def test_the_folder_that_a_named_file_lies_in_names_its_market(tmp_path):
    (tmp_path / "RTBM").mkdir()
    (tmp_path / "RTBM/a.csv").write_text(HOUR)
    assert 'by its folder "RTBM"' in run("load", "prices", tmp_path / "RTBM/a.csv")[1]
    assert markets() == ["rt"]


def components(*lines, header="GMTIntervalEnd,Settlement Location,LMP,MLC,MCC"):
    return "\n".join([header, *(f"6/1/2026 6:00,{line}" for line in lines), ""])


def monthly(day, **hours):
    lines = (f"{day},A,N,{kind}{f',{price}' * 25}" for kind, price in hours.items())
    return "\n".join([MONTHLY.replace("HE02", "HE02,HE02X"), *lines, ""])


def workbook(**sheets):
    """Each sheet from the text of a CSV file."""

    def fill(book):
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, line.split(","))

    return xlsx(then=fill)


LATER = rows(("7:00", "A", 2))
REFUSED = {
    "two sheets disagree": (
        "a.xlsx",
        workbook(Old=HOUR, New=rows(("6:00", "A", 2))),
        'sheet "New" line 2, LMP: A has two prices .* 1.0000 in a.xlsx sheet "Old" line 2',
    ),
    "faults on each sheet": (
        "a.xlsx",
        workbook(One=rows(("6:00", "A", "x")), Two=rows(("7:00", "A", "y"))),
        '(?s)sheet "One" line 2, LMP: found "x".*sheet "Two" line 2, LMP: found "y"',
    ),
    "sheets of two markets": ("a.xlsx", workbook(RT=HOUR, More=LATER), "its sheets hold day-ahead"),
    "sheets and name": (
        "DA.xlsx",
        workbook(RT1=HOUR, RT2=LATER),
        "day-ahead by its name, but real-time by its sheet's name",
    ),
    "faulty text file in a zip": (
        "x.zip",
        zipped({"a.csv": LATER, "b.txt": components("A,19,1,2", "B,25,0,-5")}),
        "b.txt: .*opposite sign",
    ),
    "folder and name": ("x.zip", zipped({"RT/DA-LMP.csv": HOUR}), 'real-time by its folder "RT"'),
    "column and name": ("rtbm.csv", WITH_MARKET.format("DA"), "day-ahead by its Market column"),
    "sign by locations": ("a.csv", components("A,19,1,2", "B,25,0,-5"), "opposite sign"),
    "sign by energy": (
        "a.csv",
        components("A,19,1,2,20", header="Interval,Location,LMP,Loss,Congestion,Energy"),
        "opposite sign",
    ),
    "sign by month": ("a.csv", monthly("11/1/2026", LMP=19, MLC=1, MCC=2, MEC=20), "opposite sign"),
    "case": ("a.csv", rows(("6:00", "Hub", 1), ("7:00", "HUB", 1)), "differ only in case"),
    "unit": ("a.csv", HOUR.replace("MCC", "MCC (cents/kWh)"), "unit that is not this column's"),
    "unit across": (
        "a.csv",
        "UTC Timestamp (Interval Ending),A LMP ($/kWh),A (Congestion)\n2026-06-01 06:00,1,1\n",
        "unit that is not this column's",
    ),
    "second price": ("a.csv", HOUR.replace("LMP", "Corrected MCC"), "looks like more prices"),
    "currency": ("a.csv", WITH_MARKET.replace("Market", "Currency").format("CAD"), '"CAD"'),
    "no such hour": ("a.csv", monthly("6/1/2026", MCC=1), "HE02X: that day has no repeated hour"),
    "formula": (
        "a.xlsx",
        xlsx([["GMTIntervalEnd", "Location", "MCC"], ["6/1/2026 6:00", "A", "=1+1"]]),
        "never calculated",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_prices_that_would_be_misread_are_refused(case):
    name, content, cause = REFUSED[case]
    with pytest.raises(Refused, match=cause):
        load("prices", content, name=name)
    assert markets() == []


def test_the_repeated_hour_of_a_monthly_file_is_its_25th():
    notes = load("prices", monthly("11/1/2026", MCC=1).replace(",1,1,1", ",1,2,3", 1)).notes
    prices = stored(day="2026-11-01")
    assert (len(prices), prices["01T06"], prices["01T07"]) == (25, "2.0000", "3.0000")
    assert "read as GMT" not in " ".join(notes)


def test_totals_footnotes_and_other_columns_are_told_once_for_many_files():
    text = "GMTIntervalEnd,Location,MCC ($/MWh),Desk\n6/13/2026 {}:00,A,1,x\nAverage,,1\n* Final\n"
    notes = load("prices", {f"{hour}.csv": text.format(hour) for hour in (6, 7)}).notes
    assert notes[:3] == [
        'Warning: 6.csv and 7.csv: column "Desk" is not read.',
        '6.csv and 7.csv: 1 totals row passed over: "Average, 1" on line 3.',
        '6.csv and 7.csv: 1 footnote passed over: "* Final" on line 4.',
    ]
    assert len(stored(day="2026-06-13")) == 2


def test_days_in_a_row_show_that_the_month_comes_first():
    day = date(2026, 6, 1)
    notes = load("prices", daily_prices(day, day, lambda _: {"A": 1})).notes
    assert "month first" not in " ".join(notes)


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.csv", WITH_MARKET.format("DAM")), ("x.zip", zipped({"DA/a.csv": HOUR}))],
    ids=["column", "folder"],
)
def test_day_ahead_prices_are_not_taken_as_real_time_either(name, content):
    with pytest.raises(Refused, match="holds day-ahead prices, by its"):
        load("prices", content, name=name, market="rt")


def test_an_interval_of_another_length_is_refused():
    text = "Interval Start,Interval End,Node,LMP,Congestion Price\n{},{},A,1,1\n"
    with pytest.raises(Refused, match="line 2, Interval Start: this interval lasts 1,440 minutes"):
        load("prices", text.format("2026-06-01 00:00", "2026-06-02 00:00"))
    load("prices", text.format("2026-03-08 01:00", "2026-03-08 03:00"))  # Spring's clock.
    assert markets() == ["da"]


def test_every_sheet_is_read_and_the_workbook_counts_as_one_file():
    book = workbook(First=HOUR, Second=LATER)
    assert 'read the sheets "First" and "Second"' in load("prices", book, name="a.xlsx").notes[0]
    assert stored() == {"01T05": "1.0000", "01T06": "2.0000"}
    assert [file.name for file in LoadedFile.objects.all()] == ["a.xlsx"]
    assert load("prices", book, name="a.xlsx").counts["file(s) seen before"] == 1


def test_a_monthly_sheet_is_looked_through_apart_from_the_others():
    june = monthly("6/1/2026", MCC=4).replace(",4,4,4", ",4,4,", 1)
    load("prices", workbook(June=june, November=monthly("11/1/2026", MCC=1)), name="a.xlsx")
    # June's hours are GMT, so its first five are of the day before. November's are Central.
    assert (len(stored(day="2026-05-31")), len(stored(day="2026-11-01"))) == (5, 25)


def test_a_zip_does_not_pass_over_a_workbook_for_one_sheet_of_another_market():
    bundle = zipped({"a.csv": HOUR, "b.xlsx": workbook(DA=LATER, RT=LATER)})
    with pytest.raises(Refused, match='sheet "RT": holds real-time prices'):
        load("prices", bundle, name="x.zip", market="da")
