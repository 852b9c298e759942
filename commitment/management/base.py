from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from commitment.options import SolverOptions, commit_within
from commitment.readers.cases import case_from, read_document
from commitment.rules.schedule import Schedule
from core.files.tables.sources import Source
from core.management.base import DeskCommand, add_output_flags, chosen_format
from core.reports.exports import write_workbook
from market.matpower import read_grid


class CaseCommand(DeskCommand):
    """Works from files alone, with no database."""

    parts: tuple[str, ...]

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", metavar="FILE")
        parser.add_argument(
            "--grid", metavar="GRID.m", help="A MATPOWER file for a case's line limits."
        )
        SolverOptions.add_flags(parser)
        parser.add_argument("--show", choices=self.parts, help="Print only this table.")
        add_output_flags(parser)

    def schedule(self, options: dict[str, Any]) -> Schedule:
        asked, source, notes = (
            SolverOptions.read(options),
            Source.from_path(Path(options["path"])),
            list[str](),
        )
        grid = (
            read_grid(Source.from_path(Path(options["grid"])), notes) if options["grid"] else None
        )
        self.tell(notes)
        return commit_within(case_from(read_document(source), source.name, grid), asked)

    def show_parts(
        self, tables: Mapping[str, pa.Table], whole: Any, options: dict[str, Any]
    ) -> None:
        form, first = chosen_format(options), options["show"] or self.parts[0]
        if options["show"] or form in ("csv", "json") or (form == "table" and options["output"]):
            self.show(tables[first], options, first, whole=None if options["show"] else whole)
        elif form == "xlsx":
            with self.output(options) as write:
                write_workbook(tables, write)
        else:
            for name, table in tables.items():
                if len(table) and name != "output":
                    self.stdout.write(f"\n{name.capitalize()}")
                    self.stdout.flush()
                    self.show(table, options, name)
