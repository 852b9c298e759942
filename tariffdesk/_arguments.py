"""Read a notebook's arguments as the commands read their options."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import ROUND_HALF_EVEN, Context, localcontext
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from core.files.tables.cells import Parser
from core.files.tables.rows import parse_option
from core.files.tables.sources import Source, find_sources
from core.values.problems import Problem, Refused
from tariffdesk._frames import csv_of, text_of

Table: TypeAlias = str | os.PathLike[str] | pd.DataFrame
"""A path, or a DataFrame with the file's columns."""
Day: TypeAlias = str | date
"""Such as "2026-06-01", a date, or a Timestamp at midnight."""
Settings: TypeAlias = Mapping[str, object]
"""Policy settings by name, such as {"stress_method": "pooled"}."""


def option(flag: str, parse: Parser, value: object) -> Any:
    """Read a value as the command reads this option."""
    return parse_option(flag, parse, text_of(value).strip())


def assignments(policy: Settings | None) -> list[str]:
    """Write policy settings as `--set` takes them."""
    if policy is None:
        return []
    if not isinstance(policy, Mapping):
        example = '{"stress_method": "pooled"}'
        raise Refused(Problem(f"expected a dictionary such as {example}.", column="policy"))
    return [f"{name}={text_of(value)}" for name, value in policy.items()]


def one_or_many(given: Any) -> list[Any]:
    """A list of what was given, whether that is None, one table or name, or several."""
    if given is None:
        return []
    is_many = isinstance(given, Iterable) and not isinstance(
        given, str | bytes | Mapping | pd.DataFrame
    )
    return list(given) if is_many else [given]


def file_of(table: Table, argument: str) -> Source:
    """The one file that a table stands for. Messages call a DataFrame by its argument's name."""
    if isinstance(table, pd.DataFrame):
        try:
            return Source.from_bytes(f"{argument} DataFrame", csv_of(table))
        except UnicodeEncodeError as error:
            message = f"{error.object!r} is not text. Read its file again with the right encoding."
            raise Refused(Problem(message, column=argument)) from error
    return Source.from_path(_path(table, argument))


def files_by_name(tables: Mapping[str, Table] | None, argument: str) -> list[tuple[str, Source]]:
    if tables is None:
        return []
    if not isinstance(tables, Mapping):
        message = f"expected a dictionary of tables, not {type(tables).__name__}."
        raise Refused(Problem(message, column=argument))
    return [
        (text_of(name), file_of(table, f"{argument}[{name}]")) for name, table in tables.items()
    ]


def files_of(tables: Sequence[Table], argument: str) -> list[Source]:
    """The files that some tables stand for. A folder stands for everything below it."""
    files = []
    for place, table in enumerate(tables):
        if isinstance(table, pd.DataFrame):
            found = [file_of(table, f"{argument}[{place}]" if len(tables) > 1 else argument)]
        else:
            found = find_sources([_path(table, argument)])
        files += [replace(file, argument=place) for file in found]
    return files


@contextmanager
def usual_decimals() -> Iterator[None]:
    """Calculate with Python's usual precision, whatever the notebook has set for itself."""
    with localcontext(Context(prec=28, rounding=ROUND_HALF_EVEN)):
        yield


def _path(table: object, argument: str) -> Path:
    if not isinstance(table, str | os.PathLike):
        message = f"expected a path or a DataFrame, not {type(table).__name__}."
        raise Refused(Problem(message, column=argument))
    if not os.fspath(table).strip():
        raise Refused(Problem("the path is empty.", column=argument))
    try:
        return Path(table).expanduser()
    except RuntimeError as error:
        raise Refused(Problem(f"{table}: no such home folder.", column=argument)) from error
