"""Feed the readers seeded damage, within a cap on time and memory.

`python -m tests.files.fuzzing SEED ROUNDS` ends quietly, or with the traceback of the first input
that is neither read nor refused.
"""

import gzip
import io
import random
import re
import resource
import signal
import sys
import zipfile
from contextlib import suppress
from datetime import date

from auctions.drafts.from_file import drafts_from_file
from core.files.reading import Reading
from core.files.tables.rows import read_rows
from core.files.tables.sources import Source, unpacked
from core.values.problems import Problems, Refused
from credit.columns import TCR_COLUMNS
from market.matpower import read_grid
from market.pricefiles.bundle import read_bundle
from tests.files.books import Shown, ods, xls, xlsb, xlsx, zipped
from tests.files.generated_case import AS_DISTRIBUTION_CASES_END, CASE

MOST_BYTES, MOST_CPU_SECONDS = 2 * 2**30, 10
NOISE = [
    *(
        b"",
        b"0",
        b"-1",
        b"1e308",
        b"1e99",
        b"99999999999",
        b"1048576",
        b"XFD",
        b"nan",
        b"\0",
        b"\xff",
    ),
    *(
        b'"',
        b"'",
        b"(",
        b")",
        b"[",
        b"]",
        b"%",
        b"%{\n",
        b"...",
        b";",
        b",",
        b":",
        b"\n",
        b"end",
        b"=",
    ),
    *(b"Total", b"\n* ", b" CDT", b"9999", b"(kW)", "²".encode(), "٣".encode(), b"HE02X", b"$"),
    *(each * 20_000 for each in (b"(", b"1", b" ", b"a ", b"'", b",", b"1,", b"-", b"[")),
]
TCRS = [
    [column.name for column in TCR_COLUMNS],
    ["T1", "A", "X", "Y", "Jun_27", "ON", 5, "auction", 1.5],
    ["T2", "A", "X", "Y", "Jun_27", "OFF", Shown(7, "0"), "bilateral", ""],
]
TCR_TEXT = (
    "Title\n"
    + ",".join(TCRS[0])
    + ",Note\nT1,A,X,Y,Jun_27,ON,5,auction,1.5,x\nTotal,,,,,,5\n* A note\n"
).encode()
BIDS = b"Bid ID,Source,Sink,Class,Type,Period,MW,Price\n" + b"1,X,Y,ON,BUY,Jun_27,5,9\n" * 2
DAILY = b"Interval,Location,LMP,MLC,MCC,MEC,Market\n" + b"11/1/2026 2:00,A,6,1,2,3,DA\n" * 2
WIDE = b"UTC Timestamp (Interval Ending),A LMP,A (Congestion),A (Energy)\n2026-06-01 06:00,3,1,2\n"
MONTHLY = (
    f"Date,Location,Price Type,HE02X,{','.join(f'HE{n:02}' for n in range(1, 25))}\n"
    f"{date(2026, 11, 1)},A,MCC{',1' * 25}\n"
).encode()


def table(file):
    read_rows(file, TCR_COLUMNS, Problems(), [])


def prices(file):
    with unpacked([file]) as files, read_bundle(files, reading := Reading(), None) as bundle:
        list(bundle.blocks(reading))


def merged_and_hidden(book):
    book.worksheets()[0].merge_range("B2:B3", "A")
    book.worksheets()[0].set_column("C:D", None, None, {"hidden": True})
    book.worksheets()[0].write_formula("G2", "=2+3", None, 5)


SAMPLES = [
    (table, "t.csv", TCR_TEXT),
    (table, "t.csv.gz", gzip.compress(TCR_TEXT, mtime=0)),
    (table, "t.zip", zipped({"t.csv": TCR_TEXT})),
    (table, "t.xlsx", xlsx(TCRS, then=merged_and_hidden)),
    *((table, f"t.{write.__name__}", write(TCRS, TCRS)) for write in (ods, xls, xlsb)),
    *((prices, "p.csv", content) for content in (DAILY, WIDE, MONTHLY)),
    (lambda file: drafts_from_file(file, []), "b.csv", BIDS),
    (lambda file: read_grid(file, []), "g.m", (CASE + AS_DISTRIBUTION_CASES_END).encode()),
]


def damaged(content, chance):
    if content.startswith(b"PK") and chance.random() < 0.85:  # Past the zip's own checks.
        archive = zipfile.ZipFile(io.BytesIO(content))
        parts = {name: archive.read(name) for name in archive.namelist()}
        name = chance.choice(
            [it for it in parts if re.search(r"sheet|content|book|styles|csv", it)]
        )
        return zipped(parts | {name: damaged(parts[name], chance)})
    for _ in range(chance.choice([1, 1, 2, 4])):
        start = chance.randrange(len(content) + 1)
        end, noise = start + chance.choice([0, 1, 1, 4, 40]), chance.choice(NOISE)
        if chance.random() < 0.3:
            end, noise = start + 1, chance.randbytes(1)
        elif chance.random() < 0.5 and (word := re.compile(rb"\d+").search(content, start)):
            start, end = word.span()
        content = content[:start] + noise + content[end:]
    return content


def fuzz(seed, rounds):
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    for read, name, content in SAMPLES:
        read(Source.from_bytes(name, content))
    for number in range(rounds):
        read, name, content = SAMPLES[number % len(SAMPLES)]
        content = damaged(content, random.Random(f"{seed} {number}"))
        print(f"round {number}: {name}", flush=True)
        signal.setitimer(signal.ITIMER_PROF, MOST_CPU_SECONDS)  # Its signal ends the process.
        with suppress(Refused):
            read(Source.from_bytes(name, content))


if __name__ == "__main__":
    fuzz(sys.argv[1], int(sys.argv[2]))
