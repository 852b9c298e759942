"""What the desk's commands share: results on standard output, the rest on standard error."""

import codecs
import json
import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, DataError, IntegrityError

from core.jobs.queue import running_jobs_here
from core.models import Job
from core.operations.schema import database_fault
from core.reports.exports import CONTENT_TYPES, Write, write_table
from core.values.problems import Refused


def add_output_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--format", choices=list(CONTENT_TYPES), help="By default table, or as --output is named."
    )
    parser.add_argument("--output", metavar="FILE", help="Write here, not to standard output.")


def chosen_format(options: dict[str, Any]) -> str:
    suffix = Path(options["output"] or "").suffix.lower().removeprefix(".")
    return options["format"] or (suffix if suffix in CONTENT_TYPES else "table")


class DeskCommand(BaseCommand):
    requires_system_checks: list[str] = []  # They would load every page to print one report.

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            with running_jobs_here(self._tell_of):
                return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(f"\n{refusal}" if refusal.problems[1:] else refusal) from None
        except (IntegrityError, DataError):  # The desk's own fault, so keep its traceback.
            raise
        except DatabaseError as error:
            raise CommandError(database_fault(error)) from None
        except BrokenPipeError:  # The reader, such as `head`, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return None

    def tell(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.stderr.write(note, style_func=str)

    def show(
        self, table: pa.Table, options: dict[str, Any], title: str, *, whole: Any = None
    ) -> None:
        """Print a result. In JSON it is `whole`, if that is given, else a list of rows."""
        form = chosen_format(options)
        with self.output(options) as write:
            if form == "json" and whole is not None:
                write(json.dumps(whole, indent=2).encode() + b"\n")
            else:
                write_table(table, form, write, title=title)

    @contextmanager
    def output(self, options: dict[str, Any]) -> Iterator[Write]:
        if options["output"]:
            try:
                with Path(options["output"]).open("wb") as file:
                    yield file.write
            except OSError as error:
                raise Refused(f"Cannot write {options['output']}: {error.strerror}.") from None
        elif chosen_format(options) == "xlsx" and self.stdout.isatty():
            raise Refused("A workbook cannot be shown in a terminal. Add --output FILE.xlsx.")
        elif buffer := getattr(self.stdout, "buffer", None):
            yield buffer.write
            buffer.flush()
        else:
            decode = codecs.getincrementaldecoder("utf-8")().decode
            yield lambda piece: self.stdout.write(decode(piece), ending="")

    def _tell_of(self, job: Job) -> None:
        self.tell([*job.notes, f"{job.name}: {job.summary}"])
