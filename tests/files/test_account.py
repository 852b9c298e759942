"""Whatever a table's file holds is read, passed over with a reason, or refused."""

import gzip
import io
import re
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from core.files.kinds import loaders
from core.files.tables.headings import Vocabulary
from core.files.tables.rows import read_rows
from core.files.tables.sources import Source
from core.values.problems import Problems, Refused
from tests.core.test_tables import zipped
from tests.files.books import Shown, ods, xls, xlsb, xlsx
from tests.helpers import source

HEADER = ["security_id", "customer", "kind", "amount", "effective", "expires"]
FIRST = ["S1", "A", "cash", 100, "2026-01-01", ""]
SECOND = ["S2", "B", "surety_bond", 250.5, "2026-01-01", "2026-12-31"]
SECURITY = "".join(",".join(map(str, row)) + "\n" for row in (HEADER, FIRST, SECOND))
RATES = [["start_date", "annual_rate_pct"], ["2026-01-01", Shown(0.0625, "0.00%")]]


def read(content, kind="security", name="f.csv"):
    """The rows' values, and the notes."""
    problems, notes = Problems(), []
    file = content if isinstance(content, Source) else source(name, content)
    rows = read_rows(file, loaders[kind].columns, problems, notes)
    problems.refuse_if_any()
    return [row.values for row in rows], "\n".join(notes)


def with_column(heading, *cells, text=SECURITY):
    return "".join(f"{a},{b}\n" for a, b in zip(text.splitlines(), (heading, *cells), strict=True))


def rewritten(book, old, new):
    archive = zipfile.ZipFile(io.BytesIO(book))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    return zipped({k: re.sub(old, new, v) if "sheets/" in k else v for k, v in parts.items()})


def on_first(action):
    return lambda book: action(book.worksheets()[0])


def test_the_clean_file_has_nothing_to_account_for():
    rows, notes = read(SECURITY)
    assert [(row["amount"], row["expires"]) for row in rows] == [
        (100, None),
        (Decimal("250.50"), date(2026, 12, 31)),
    ]
    assert notes == ""


PASSED_OVER = {
    "title": ("Collateral report\n" + SECURITY, r'^f.csv: 1 line above .*"Collateral report"'),
    "total": (SECURITY + "Total,,,350.50,,\n", r"^f.csv: 1 totals row passed over[^\n]*$"),
    "total in another column": (SECURITY + ",,Grand Total:,$350.50\n", "^f.csv: 1 totals row"),
    "total with no label": (SECURITY + ",,,350.5,,\n", "^f.csv: 1 totals row"),
    "subtotals": (
        SECURITY.replace("\nS2", "\nA Total,,,100,,\nS2") + "B Total,,,250.5\nTotal,,,350.5\n",
        r"^f.csv: 3 totals rows[^\n]*$",
    ),
    "wrong total": (
        SECURITY + "Total,,,400,,\n",
        "Warning: .* is 400, but its rows add up to 350.5",
    ),
    "footnotes": (SECURITY + "\n* In dollars, as posted\nEnd of report\n", "^f.csv: 2 footnotes"),
    "comment": (
        SECURITY.replace("\nS2", "\n# bonds\nS2"),
        '^f.csv: 1 comment.*"# bonds" on line 3',
    ),
    "remark": (
        SECURITY.replace("01,\n", "01,,,ask Treasury\n"),
        '^f.csv: 1 remark.*"ask Treasury"',
    ),
    "other column": (with_column("Desk", "x", ""), '^Warning: f.csv: 1 column not read: "Desk"'),
    "empty column": (with_column("Desk", "", ""), '^f.csv: 1 column not read: "Desk"'),
    "dollars": (with_column("Currency", "USD", "usd"), '^f.csv: 1 column not read: "Currency"'),
    "same owner": (with_column("Asset Owner", "A", "b"), '"Asset Owner"'),
    "index": ("".join(f"{n or ''},{it}\n" for n, it in enumerate(SECURITY.split())), "column A"),
    "other names": (
        SECURITY.replace(
            ",".join(HEADER), 'Ref,Participant ID,Type,"Face\nValue (USD)",Start Dt,EXPIRY'
        ),
        '"Face Value \\(USD\\)" as amount',
    ),
    "line of units": (SECURITY.replace("\nS1", "\n,,,$,,\nS1"), r'"amount \(\$\)" as amount'),
    "never": (SECURITY.replace("01,\n", "01,31-Dec-9999\n"), "^$"),
    "gzip": (gzip.compress(SECURITY.encode("utf-16")), "^$"),
    "two sheets": (xlsx([HEADER, FIRST], [HEADER[::-1], SECOND[::-1]]), 'sheets "S1" and "S2"'),
    "sheet of notes": (
        xlsx([["Read me"]], [HEADER, FIRST, SECOND]),
        'Warning: .*sheet "S1" not read',
    ),
    "hidden sheet": (
        xlsx([HEADER, FIRST, SECOND], [HEADER, SECOND], then=lambda it: it.worksheets()[1].hide()),
        'Warning: .*1 hidden sheet not read: "S2"',
    ),
    "hidden row": (
        xlsx(
            [HEADER, FIRST, SECOND],
            then=on_first(lambda it: it.set_row(2, None, None, {"hidden": 1})),
        ),
        "^f.csv: 1 hidden row read: line 3",
    ),
    "merged day": (
        xlsx(
            [HEADER, FIRST, [*SECOND[:4], "", SECOND[5]]],
            then=on_first(lambda it: it.merge_range("E2:E3", FIRST[4])),
        ),
        "merged down a column",
    ),
    "merged total": (
        xlsx(
            [HEADER, FIRST, SECOND, ["", "", "", "=SUM(D2:D3)"]],
            then=on_first(lambda it: it.merge_range("A4:C4", "Total")),
        ),
        "1 totals row",
    ),
    "no addresses": (rewritten(xlsx([HEADER, FIRST, SECOND]), r' r="\w+"', ""), "^$"),
    "formatted blanks": (
        rewritten(
            xlsx([HEADER, FIRST, SECOND]),
            "</sheetData>",
            "".join(f'<row r="{n}"><c r="XFD{n}" s="0"/></row>' for n in range(4, 40_000))
            + "</sheetData>",
        ),
        "^$",
    ),
    **{
        write.__name__: (
            write([HEADER, FIRST, SECOND], [HEADER, SECOND]),
            'hidden sheet not read: "S2"',
        )
        for write in (ods, xls, xlsb)
    },
}


@pytest.mark.parametrize("case", PASSED_OVER)
def test_what_is_no_data_is_passed_over_and_told(case):
    content, told = PASSED_OVER[case]
    rows, notes = read(content)
    assert rows == read(SECURITY)[0]
    assert re.search(told, notes), notes


NO_EXPIRY = "".join(line.rpartition(",")[0] + "\n" for line in SECURITY.split())
REFUSED = {
    "rows above": (
        "S0,A,cash,5,2026-01-01\n" + SECURITY,
        "line 1: this row stands above the header",
    ),
    "other header": (NO_EXPIRY + SECURITY, "line 4: is a header, but not the same"),
    "section": (
        SECURITY.replace("\nS2", "\nReleased in May\nS2"),
        'line 3: "Released in May" is no whole',
    ),
    "cut off": (SECURITY + "S3,A\n", "line 4, kind: is empty"),
    "thousands": (SECURITY.replace("amount", "Amount ($000)"), r"Amount \(\$000\): .*Expected \$"),
    "euros": (SECURITY.replace("amount", "amount_eur"), "unit that is not this column's"),
    "day first": (SECURITY.replace("effective", "Effective (dd/mm/yyyy)"), "has the day first"),
    "currency": (with_column("Currency", "USD", "CAD"), 'line 3, Currency: found "CAD"'),
    "status": (with_column("Status", "Active", "Cancelled"), 'line 3, Status: found "Cancelled"'),
    "second amount": (with_column("Amount 2", "", "7"), 'second amount.* line 3 has "7"'),
    "revised amount": (with_column("Revised Amount", "90", ""), "looks like a second amount"),
    "other owner": (with_column("Asset Owner", "A", "C"), 'line 3 has "C" here and "B" there'),
    "misspelt": (SECURITY.replace("expires", "exipres"), "exipres: .* looks like expires"),
    "longer name": (SECURITY.replace("expires", "LC expiring"), "looks like expires"),
    "headless sheet": (xlsx([HEADER, FIRST], [SECOND]), 'sheet "S2" holds rows under no header'),
    "only hidden": (ods([["Read me"]], [HEADER, FIRST]), 'no visible sheet .* Hidden: "S2"'),
    "formula": (
        xlsx([HEADER, [*FIRST[:5], "=E2+365"]]),
        "expires: this formula was never calculated",
    ),
    "empty formula": (
        rewritten(xlsx([HEADER, [*FIRST[:5], "=E2+365"]]), "<v>0</v>(?=</c></row></s)", "<v/>"),
        "expires: this formula was never calculated",
    ),
    "empty error": (
        rewritten(xlsx([HEADER, FIRST]), "</row></sheetData>", '<c t="e"/></row></sheetData>'),
        "expires: expected a value, not a spreadsheet's error",
    ),
    "merged amount": (
        xlsx(
            [HEADER, FIRST, SECOND],
            then=on_first(lambda it: (it.merge_range("D2:D3", ""), it.write("D2", 100))),
        ),
        "line 3, amount: this cell is merged",
    ),
    "percentage": (
        xlsx([HEADER, [*FIRST[:3], Shown(0.5, "0%"), FIRST[4]]]),
        '"50%"; .* not a percentage',
    ),
    "gzip bomb": (gzip.compress(b"0" * 10**7), "200 times its size"),
    "cut gzip": (gzip.compress(SECURITY.encode())[:-9], "damaged or cut off"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_could_change_the_meaning_is_refused(case):
    content, cause = REFUSED[case]
    with pytest.raises(Refused, match=cause):
        read(content)


@pytest.mark.parametrize("write", [xlsx, ods, xls, xlsb])
def test_a_percentage_is_what_the_user_saw(write):
    assert read(write(RATES), "interest-rates")[0][0]["annual_rate_pct"] == Decimal("6.25")
    factors = [["reservation", "upgrade", "tdf"], ["R", "U", Shown(0.25, "0%")]]
    assert read(write(factors), "factors")[0][0]["tdf"] == Decimal("0.25")


def test_an_id_keeps_the_zeros_that_its_format_shows():
    rows, _ = read(xlsx([HEADER, [Shown(45871, "0000000"), *FIRST[1:]]]))
    assert rows[0]["security_id"] == "0045871"


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("hour_start", "2026-06-01 13:00 CDT"),
        ("hour_start", "6/1/2026 2:00 PM EDT"),
        ("hour_start", "2026-06-01 13:00 (CT)"),
        ("Hour Start (UTC)", "2026-06-01 18:00"),
    ],
)
def test_a_time_is_in_the_zone_that_it_or_its_heading_names(heading, cell):
    rows, _ = read(f"schedule,{heading},mw\nB,{cell},5 MW\n", "schedule-quantities")
    assert (rows[0]["hour_start"], rows[0]["mw"]) == (datetime(2026, 6, 1, 18, tzinfo=UTC), 5)


def test_a_folder_is_read_wherever_a_table_is(tmp_path):
    lines = SECURITY.splitlines(keepends=True)
    (tmp_path / ".git").mkdir()
    files = {
        "a.csv.gz": gzip.compress("".join(lines[:2]).encode()),
        "b.zip": zipped({"b.ods": ods([HEADER, SECOND]), "__MACOSX/b.ods": "x"}),
        "desktop.ini": b"x",
        ".git/HEAD": b"x",
        "letter.pdf": b"%PDF",
        "read me.txt": b"Two files.",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)

    rows, notes = read(Source.from_path(tmp_path))

    assert rows == read(SECURITY)[0]
    assert all(name in notes for name in ("__MACOSX", *list(files)[2:]))


@pytest.mark.parametrize("loader", list(loaders), ids=lambda loader: loader.name)
def test_each_other_name_of_a_column_means_that_column_alone(loader):
    vocabulary = Vocabulary(loader.columns)
    for column in loader.columns:
        for name in (column.name, *column.also):
            assert vocabulary.match(name.upper()).column is column, name
