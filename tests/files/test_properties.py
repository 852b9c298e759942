"""Seeded tables of every kind: habits change nothing, and no cell goes unaccounted for."""

import csv
import gzip
import io
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from core.files.kinds import TableLoader, loaders
from core.files.tables.cells import Number, OneOf, Text
from core.files.tables.rows import read_rows
from core.values.problems import Problems, Refused
from tests.files.books import ods, xls, xlsb, xlsx, zipped
from tests.helpers import source

KINDS = [each for each in loaders if isinstance(each, TableLoader)]
every_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
ISO_DAY = re.compile(r"^(\d{4})-(\d\d)-(\d\d)")


def clean_table(kind, chance):
    """Its columns, and a few rows of random values as the template writes them."""

    def cell(column):
        parse = column.parse
        if isinstance(parse, Number):
            least, most = (int(it / parse.step) for it in (parse.least, min(parse.most, 50_000)))
            return f"{chance.randint(max(least, -most), most) * parse.step:f}"
        if isinstance(parse, OneOf):
            return str(chance.choice(parse.choices))
        if isinstance(parse, Text):
            return chance.choice(["007", "NA", "1E5", "Café", "a, b", "+SPUR", "North Hub", "T-9"])
        return column.example

    columns = [
        column
        for column in kind.columns
        if not column.optional or column.only_if or (column.example and chance.random() < 0.6)
    ]
    return columns, [[cell(column) for column in columns] for _ in range(chance.randint(1, 4))]


def heading(column, chance):
    name = chance.choice([column.name, *column.also])
    name = chance.choice([str.upper, str.title, str])(name.replace("_", chance.choice("_ \n")))
    unit = column.unit.split(" or ")[0]
    return f"{name} ({unit})" if unit and chance.random() < 0.5 else name


def habitual(column, text, chance):
    if isinstance(column.parse, Number):
        return chance.choice([text, f"{float(text):,.{column.parse.places + 4}f}", f" {text} "])
    if isinstance(column.parse, OneOf):
        return chance.choice([text.upper(), text.replace("_", " ").title()])
    if isinstance(column.parse, Text):
        return f"'{text}" if text.startswith("+") else text
    return ISO_DAY.sub(chance.choice([r"\1/\2/\3", r"\2/\3/\1", r"\g<0>"]), text)


def with_habits(columns, rows, chance):
    order = chance.sample(range(len(columns)), len(columns))
    header = [heading(columns[place], chance) for place in order]
    body = [[habitual(columns[place], row[place], chance) for place in order] for row in rows]
    if chance.random() < 0.3:
        header, body = [*header, "Desk"], [[*row, "x"] for row in body]
    if chance.random() < 0.3:
        body[0] += ["", "see the letter"]
    body[1:1] = chance.choice([[], [[]], [header]])
    above = chance.choice([[], [["Generated export"], []]])
    below = chance.choice([[], [["Total"]], [[], ["* Figures are invented, all of them"]]])
    return [*above, header, *body, *below]


def saved(grid, chance):
    if write := chance.choice([None, None, None, None, xlsx, ods, xls, xlsb]):
        return "t.book", write(grid)
    dialect = {"delimiter": chance.choice(",;\t|"), "lineterminator": chance.choice(["\n", "\r\n"])}
    if not any(len(row) > 1 and row[1] for row in grid):  # One column shows no separator.
        dialect["delimiter"] = ","
    csv.writer(text := io.StringIO(), **dialect).writerows(grid)
    content = text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    packed = [("t.gz", gzip.compress(content)), ("t.zip", zipped({"t.csv": content}))]
    return chance.choice([("t.csv", content), *packed])


def outcome(kind, name, content):
    """The records and the notes, or None and the refusal."""
    problems, notes = Problems(), []
    try:
        rows = read_rows(source(name, content), kind.columns, problems, notes)
        problems.refuse_if_any()
    except Refused as refusal:
        return None, str(refusal)
    return [row.values for row in rows], "\n".join(notes)


def plainly(grid):
    csv.writer(text := io.StringIO()).writerows(grid)
    return "t.csv", text.getvalue()


@every_kind
def test_any_habits_give_the_same_records(kind):
    for seed in range(12):
        chance = random.Random(f"{kind.name} {seed}")
        columns, rows = clean_table(kind, chance)
        clean, told = outcome(kind, *plainly([[column.name for column in columns], *rows]))
        grid = with_habits(columns, rows, chance)

        records, notes = outcome(kind, *saved(grid, chance))

        assert len(clean or ()) == len(rows), told
        assert records == clean, (notes, grid)


@every_kind
def test_a_value_in_any_cell_changes_the_result_or_the_account(kind):
    for seed in range(12):
        chance = random.Random(f"{kind.name} {seed}")
        columns, rows = clean_table(kind, chance)
        width = len(columns) + 3
        grid = [[], [column.name for column in columns], *rows, [], []]
        grid = [[*row, *[""] * (width - len(row))] for row in grid]
        row, place = chance.randrange(len(grid)), chance.randrange(width)
        changed = [list(cells) for cells in grid]
        changed[row][place] = chance.choice(["54321", "zebra", "2031-07-19", "one more thing"])

        before, after = (outcome(kind, *saved(it, random.Random(seed))) for it in (grid, changed))

        is_already_told = (
            f"{columns[place].name} is not read" in after[1] if place < len(columns) else False
        )
        assert before[0] is not None, before
        assert before != after or is_already_told, changed


@pytest.mark.skipif(sys.platform != "linux", reason="The caps on time and memory are Linux's.")
def test_damaged_files_are_read_or_refused_within_a_cap_on_time_and_memory():
    line = [sys.executable, "-m", "tests.files.fuzzing", "tests", "600"]
    done = subprocess.run(line, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "round 599: g.m"), done.stderr
