"""Input far past each stated limit is refused by name, in a process with little memory and time."""

import json
import os
import resource
import shutil
import sys
import zipfile

import pytest
import xlsxwriter

from tests.commitment.builders import EXAMPLE
from tests.core.test_tables import zipped
from tests.helpers import PRICE_HEADER
from tests.release.test_stored_data import RELEASED, unpacked
from tests.running import attempt, command

MEMORY, CPU_SECONDS = 2**30, 30
CUSTOMERS = "customer,name\nA,A\n"
STAMPS = "06/01/2026 01:00:00,06/01/2026 06:00:00"
BID_HEADER = "Bid ID,Source,Sink,Class,Type,Period"
BID = "A,B,ON,BUY,Jun_26"
SUBMISSION = "load submission --customer ALPHA --auction MAY"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")


def sparse(size, head=CUSTOMERS):
    def write(path):
        path.write_text(head)
        os.truncate(path, size)

    return write


def far_corner(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["customer", "name"])
        sheet.write(1_048_575, 16_383, "x")


def bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("a.csv", "w") as a,
    ):
        for _ in range(60):
            a.write(b"0" * 10**6)


def curve(points):
    names = "".join(f",Bid Curve[{n}](MW),Bid Curve[{n}]($/MW)" for n in range(1, points + 1))
    return names, "".join(f",{n},0" for n in range(1, points + 1))


def bids(count, points):
    names, cells = curve(points)
    return f"{BID_HEADER}{names}\n" + "".join(f"{n},{BID}{cells}\n" for n in range(count))


def prices(rows):
    return "\n".join([PRICE_HEADER, *(f"{STAMPS},{name},N,0,0,{mcc},0" for name, mcc in rows), ""])


def case(**changes):
    return json.dumps(EXAMPLE | changes)


LIMITS = {
    "table": ("load customers", "a.csv", sparse(3 * 10**9), "MAX_TABLE_BYTES"),
    "workbook": ("load customers", "a.xlsx", sparse(2 * 10**9, "PK\x03\x04"), "limit"),
    "grid": ("load grid", "a.m", sparse(2 * 10**9), "MAX_TABLE_BYTES"),
    "bundle": ("load prices", "a.csv", sparse(5 * 10**9, PRICE_HEADER), "limit"),
    "one line": ("load prices", "a.csv", lambda: f"{PRICE_HEADER}\n{'9' * 10**8}", "a.csv"),
    "sheet": ("load customers", "a.xlsx", far_corner, "10,000,000"),
    "depth": (
        "load customers",
        "a.zip",
        lambda: zipped(
            {"b.zip": zipped({"c.zip": zipped({"d.zip": zipped({"e.csv": CUSTOMERS})})})}
        ),
        "DEPTH",
    ),
    "expansion": ("load prices", "a.zip", bomb, "200"),
    "identifier": ("load customers", "a.csv", lambda: f"{CUSTOMERS}{'x' * 100_000},X\n", "100"),
    "price": ("load prices", "a.csv", lambda: prices([("A", 10**30)]), "line 2"),
    "locations": ("load prices", "a.csv", lambda: prices((n, 0) for n in range(500_000)), "10,000"),
    "bid file": (SUBMISSION, "a.csv", sparse(2 * 10**9, BID_HEADER), "MAX_API_BYTES"),
    "items": (SUBMISSION, "a.csv", lambda: bids(200_000, 1), "2,000"),
    "points": (SUBMISSION, "a.csv", lambda: bids(1, 2_000), "11"),
    "case": ("commit", "a.json", sparse(2 * 10**9, "{"), "MAX_API_BYTES"),
    "hours": ("commit", "a.json", lambda: case(hours=10**9), "168"),
    "resources": ("commit", "a.json", lambda: case(resources=[{}] * 10**6), "2000"),
    "nesting": ("commit", "a.json", lambda: "[" * 10**6, "a.json"),
}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    home = tmp_path_factory.mktemp("limits")
    unpacked(RELEASED[-1], home / "desk.sqlite3")
    own = {"TARIFFDESK_HOME": str(home), "DATABASE_URL": "", "REDIS_URL": ""}
    own |= {"DJANGO_SETTINGS_MODULE": "config.settings", "OPENBLAS_NUM_THREADS": "1"}
    command(os.environ | own, "migrate")
    return os.environ | own


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))


@pytest.mark.parametrize("limit", LIMITS)
def test_it_is_refused(environment, tmp_path, limit):
    line, name, make, words = LIMITS[limit]
    if make.__code__.co_argcount:
        make(tmp_path / name)
    else:
        content = make()
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)

    done = attempt(environment, *line.split(), name, cwd=tmp_path, preexec_fn=cap)

    shutil.rmtree(tmp_path)
    assert done.stderr.startswith("CommandError"), done.stderr[-2_000:]
    assert words in done.stderr
    assert len(done.stderr) < 10_000
