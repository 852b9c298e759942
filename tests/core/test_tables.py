import csv
import io
from datetime import date
from decimal import Decimal

import pyarrow as pa
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from core.files.tables.cells import MONEY
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, read_rows
from core.files.tables.sources import unpacked
from core.reports.exports import write_table
from core.values.problems import Problems, Refused
from tests.files.books import zipped as zipped
from tests.helpers import source

COLUMNS = (
    Column("item_id"),
    Column("amount", "Dollars.", MONEY),
    Column("day", "", parse_day, True),
)
CLEAN = "item_id,amount,day\n007,1234.50,2024-07-01\nCafé,-5,\n"
EXPECTED = [("007", Decimal("1234.50"), date(2024, 7, 1)), ("Café", Decimal(-5), None)]


def read(content, name="t.csv"):
    problems = Problems()
    rows = read_rows(source(name, content), COLUMNS, problems, [])
    problems.refuse_if_any()
    return [(row["item_id"], row["amount"], row["day"]) for row in rows]


def workbook(rows):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "m/d/yyyy"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(CLEAN.replace(",", mark) for mark in ";\t|"),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n")),
        CLEAN.rstrip("\n"),
        f"Monthly export\nPrinted today,,\n\n{CLEAN},,\n",
        'DAY,Note,Item ID,Amount\n7/1/2024,"two\nlines",007,"$1,234.50"\n,,Café,(5.00)\n',
        "item_id;amount;day\n007;1.234,50;1 July 2024\nCafé;-5,00;\n",
        "item_id, amount, day\n 007 , 1.2345e3, 45474\nCafé, -5\n",
        workbook([["Title"], ["item_id", "amount", "day"], *EXPECTED]),
    ],
    ids=lambda content: "file",
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    ("days", "doubtful"),
    [
        (["2024-01-02", "7/1/2024"], "7/1/2024"),
        (["7/1/2024", "7/13/2024"], None),
        (["7/7/2024", "1 July 2024"], None),
    ],
)
def test_dates_that_could_be_day_first_get_a_note(days, doubtful):
    content, notes = "item_id,amount,day\n" + "".join(f"1-2-34,1,{day}\n" for day in days), []
    read_rows(source("t.csv", content), COLUMNS, Problems(), notes)

    expected = [f't.csv: dates such as "{doubtful}" are read month first'] if doubtful else []
    assert [note.split(". ")[0] for note in notes] == expected


@pytest.mark.parametrize("name", ["007", "NA", "1E5", "null", "TRUE"])
def test_identifiers_stay_text(name):
    assert read(f"item_id,amount\n{name},1\n")[0][0] == name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "t.csv: the file is empty"),
        ("<!DOCTYPE html><html>Not found</html>", "t.csv: is a web page"),
        ("item_id,day\nA,\n", "t.csv line 1: no column amount"),
        ("item_id,amount,Amount\nA,1,2\n", "are the same column"),
        ("item_id,amount\nA,\n", "t.csv line 2, amount: is empty"),
        ("item_id,amount\nA,NaN\n", 'line 2, amount: found "NaN"; expected a number'),
        ("item_id,amount\nA,1.005\n", "expected a number in steps of 0.01"),
        ("item_id,amount\nA,1,234.50\n", "line 2: has 3 cells where the header has 2"),
        ("item_id;amount\nA;1,234\n", "whether this comma marks decimals or thousands"),
        ('item_id,amount\nA,1\n"B,2\nC,3\n', "line 3: a quotation mark is never closed"),
        ("item_id,amount,day\nA,1,13/1/2024\n", "month first"),
        (workbook([["item_id", "amount"], ["A", "=1/0"], ["#N/A", 1]]), "line 3, item_id"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "xlsx",
)
def test_a_wrong_file_is_refused_with_the_place_and_the_cause(content, message):
    with pytest.raises(Refused, match=message):
        read(content)


def test_every_problem_is_told_at_once_up_to_a_limit():
    with pytest.raises(Refused) as few:
        read("item_id,amount,day\nA,x,y\nB,1,\nC,z,\n")
    assert [(each.line, each.column) for each in few.value.problems] == [
        (2, "amount"),
        (2, "day"),
        (4, "amount"),
    ]
    with pytest.raises(Refused, match="Stopped after the first 50 problems"):
        read("item_id,amount\n" + "A,x\n" * 10_000)


def test_a_table_over_the_size_limit_is_refused(settings):
    settings.TARIFFDESK_MAX_TABLE_BYTES = 10
    with pytest.raises(Refused, match="TARIFFDESK_MAX_TABLE_BYTES"):
        read(CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"b.zip": zipped({"c.zip": zipped({"t.csv": CLEAN})})}), "nested more than 2 deep"),
        (zipped({"t.csv": "0" * 10**6}), "200 times its size"),
        (zipped({"t.csv": CLEAN})[:-30], "damaged or cut off"),
    ],
    ids=["deep", "expanding", "cut"],
)
def test_an_archive_past_the_limits_is_refused(content, message):
    with pytest.raises(Refused, match=message), unpacked([source("a.zip", content)]):
        pass


names = st.text('abcXYZ019é ,;|"-=', min_size=1, max_size=12).map(lambda s: " ".join(s.split()))


@given(
    st.lists(st.tuples(names.filter(bool), st.decimals(-(10**9), 10**9, places=2)), min_size=1),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_whatever_a_csv_writer_saves_is_read_back(rows, delimiter, encoding, line_end):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end)
    writer.writerows([("item_id", "amount"), *rows])
    assert read(text.getvalue().encode(encoding)) == [(*row, None) for row in rows]


@given(st.integers(0, len(CLEAN)), st.binary(max_size=6), st.integers(0, 5))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(place, noise, cut):
    clean = CLEAN.encode()
    try:
        outcome = read(clean[:place] + noise + clean[place + cut :])
    except Refused as refusal:
        outcome = [problem.file for problem in refusal.problems]
        assert set(outcome) == {"t.csv"}
    assert len(outcome) <= 10


def written(form):
    table = pa.table({"name": ["=1+1", "@cmd", "a,b"], "amount": [Decimal("-1.50")] * 3})
    file = io.BytesIO()
    write_table(table, form, file.write, title="t")
    return io.BytesIO(file.getvalue())


def test_text_that_looks_like_a_formula_stays_text_and_a_negative_number_stays_a_number():
    assert written("csv").read() == b"name,amount\n'=1+1,-1.50\n'@cmd,-1.50\n\"a,b\",-1.50\n"
    sheet = CalamineWorkbook.from_filelike(written("xlsx")).get_sheet_by_index(0).to_python()
    assert sheet[1] == ["=1+1", -1.5]


def test_an_accent_is_the_same_however_it_is_composed():
    assert read("item_id,amount\nCafe\u0301,1\n")[0][0] == "Caf\xe9"


@pytest.mark.parametrize("name", ["😀", "😁", "𠮷"])
def test_utf8_is_known_by_a_character_of_four_bytes_alone(name):
    assert read(f"item_id,amount\n{name},1\n".encode()) == [(name, 1, None)]
