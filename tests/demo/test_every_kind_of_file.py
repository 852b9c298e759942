"""Every kind of file, as people save it and with seeded damage, against the sample market."""

import csv
import io
import random
import re
from contextlib import suppress
from datetime import date, datetime

import pytest
import time_machine
from django.db import transaction

from core.files.kinds import Load, TableLoader, load_files, loaders
from core.files.tables.sources import Source
from core.jobs.queue import running_jobs_here
from core.values.problems import Refused
from credit.services.recalculation import recalculation_suspended
from demo.market import build_sample_market
from tests.core.test_tables import workbook, zipped
from tests.helpers import run

pytestmark = [pytest.mark.slow, pytest.mark.thorough]

TODAY = date(2028, 7, 2)
TABLES = [loader.name for loader in loaders if isinstance(loader, TableLoader)]
ODD_CELLS = [
    *("", " ", "0", "-1", "1e308", "1e-400", "NaN", "inf", "9" * 40, "0.0000001", "1,5", "TRUE"),
    *("0001-01-01", "9999-12-31", "9999-12-31 23:00", "2028-02-30", "2028-03-12 02:30"),
    *("1970-01-01", "2028-11-05 01:00", "Jun_99", "Winter_00", "x" * 400, "\0", "٣", "²", "😀"),
    *("=1+1", "'; --", "a;b", "#N/A"),
]


@pytest.fixture(scope="module")
def samples(django_db_setup, django_db_blocker):
    """The first file of each kind that the sample market loads, which stays loaded."""
    files, from_bytes = {}, Source.from_bytes

    def noting(name, content):
        files.setdefault(name, content)
        return from_bytes(name, content)

    with django_db_blocker.unblock(), time_machine.travel(f"{TODAY} 18:00Z"), transaction.atomic():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Source, "from_bytes", noting)
            build_sample_market(TODAY)
        yield files
        transaction.set_rollback(True)


def rows_of(kind, samples):
    own = re.compile(rf"generated-{kind}(-[^a-z].*)?\.csv")
    for content in (content for name, content in samples.items() if own.fullmatch(name)):
        return list(csv.reader(io.StringIO(content.decode())))[:5]
    columns = loaders[kind].columns
    return [[each.name for each in columns], [each.example for each in columns]]


def text_of(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def as_excel_types(cell):
    if re.fullmatch(r"-?(0|[1-9]\d{0,9})(\.\d{1,4})?", cell):
        return float(cell)
    return datetime.fromisoformat(cell) if re.fullmatch(r"\d{4}-\d\d-\d\d", cell) else cell


def american(cell):
    return re.sub(r"^(\d{4})-0?(\d+)-0?(\d+)$", r"\2/\3/\1", cell)


def savings_of(rows):
    padded = [["Exported table"], [], *([*row[::-1], "", ""] for row in rows), [""] * len(rows[0])]
    return {
        "bom.csv": text_of(rows).encode("utf-8-sig"),
        "unicode.txt": text_of(rows, delimiter="\t").encode("utf-16"),
        "ansi.CSV": text_of(rows, delimiter=";", quoting=csv.QUOTE_ALL).encode("cp1252"),
        "american.csv": text_of([map(american, row) for row in rows]).encode(),
        "padded.csv": text_of(padded, lineterminator="\r").encode(),
        "book.xlsx": workbook([list(map(as_excel_types, row)) for row in rows]),
    }


def values_in(kind, name, content):
    with loaders[kind].read([Source.from_bytes(name, content)], load := Load()) as parsed:
        load.problems.refuse_if_any()
        return [row.values for _, _, rows in parsed for row in rows]


@running_jobs_here()
@recalculation_suspended()
def stored_or_refused(kind, name, content):
    asked = Load(loaders[kind].options.read({}), update=True, dry_run=True)
    with suppress(Refused):
        load_files(loaders[kind], [Source.from_bytes(name, content)], asked)
        return True
    return False


def damaged(content, chance):
    start = chance.randrange(len(content))
    end = start + chance.choice([0, 1, 1, 8, len(content)])
    noise = chance.choice([chance.randbytes(3), chance.choice(ODD_CELLS).encode(), b"-", b"]"])
    return content[:start] + noise + content[end:]


def test_the_market_is_whole_on_this_day_too(samples, db):
    assert "credit runs" in run("verify", "--since", "2028-07-01")[0]


@pytest.mark.parametrize("kind", TABLES)
def test_as_spreadsheets_and_windows_save_it(samples, db, kind):
    rows = rows_of(kind, samples)
    clean = values_in(kind, "clean.csv", text_of(rows).encode())

    assert len(clean) == len(rows) - 1
    for name, content in savings_of(rows).items():
        assert values_in(kind, name, content) == clean, name


@pytest.mark.parametrize("kind", TABLES)
def test_an_odd_cell_is_stored_or_refused_and_nothing_crashes(samples, db, kind):
    chance, outcomes = random.Random(kind), []
    for _ in range(40):
        rows = rows_of(kind, samples)
        for _ in range(chance.choice([1, 1, 2])):
            cell = chance.choice([*ODD_CELLS, *chance.choice(rows)])
            chance.choice(rows[1:])[chance.randrange(len(rows[0]))] = cell
        outcomes.append(stored_or_refused(kind, "odd.csv", text_of(rows).encode()))
    assert not all(outcomes)


@pytest.mark.parametrize(
    ("kind", "suffix"),
    [("grid", ".m"), ("case", ".json"), ("prices", ".csv"), ("tcrs", ".xlsx"), ("tcrs", ".zip")],
)
def test_a_damaged_file_is_stored_or_refused_and_nothing_crashes(samples, db, kind, suffix):
    tcrs, chance = rows_of("tcrs", samples), random.Random(suffix)
    made = {"t.xlsx": workbook(tcrs), "t.zip": zipped({"t.csv": text_of(tcrs)})}
    name, content = next(each for each in (samples | made).items() if _is(each[0], kind, suffix))
    if kind == "prices":
        content = b"".join(content.splitlines(keepends=True)[:40])

    assert stored_or_refused(kind, name, content)
    assert sum(stored_or_refused(kind, name, damaged(content, chance)) for _ in range(150)) < 150


@pytest.mark.parametrize(("kind", "suffix"), [("grid", ".m"), ("case", ".json")])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_notepad_saves_it(samples, db, kind, suffix, encoding):
    name, content = next(each for each in samples.items() if _is(each[0], kind, suffix))
    assert stored_or_refused(kind, name, content.decode().replace("\n", "\r\n").encode(encoding))


def _is(name, kind, suffix):
    return name.endswith(suffix) and (kind != "prices" or "prices" in name)
