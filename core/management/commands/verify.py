from argparse import ArgumentParser
from datetime import date
from typing import Any

from core.files.tables.dates import parse_day
from core.management.base import DeskCommand, add_output_flags
from core.operations.integrity_checks import integrity_checks, one_moment
from core.reports.columns import INTEGER, TEXT, table_of
from core.values.problems import Refused, counted

SCHEMA = {"check": TEXT, "checked": INTEGER, "faults": INTEGER}
MOST_SHOWN = 100


class Command(DeskCommand):
    help = "Replay stored runs and settlements, check every ledger, and fail if a cent differs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--since", metavar="DAY", help="Replay only this day and later ones.")
        add_output_flags(parser)

    def handle(self, *, since: str | None, **options: Any) -> None:
        try:
            first = parse_day(since) if since else date.min
        except ValueError as error:
            raise Refused(f"--since: {error}") from None
        rows, faults = [], []
        with one_moment():
            for check in integrity_checks:
                found = [
                    fault and f"{subject}: {fault}." for subject, fault in check.outcomes(first)
                ]
                own = list(filter(None, found))
                rows.append({"check": check.name, "checked": len(found), "faults": len(own)})
                faults += own
        self.show(table_of(SCHEMA, rows), options, "Verify")
        if faults:
            raise Refused(f"Found {counted(len(faults), 'fault')}.", *faults[:MOST_SHOWN])
