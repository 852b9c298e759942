from argparse import ArgumentParser
from typing import Any

from core.management.base import DeskCommand, add_output_flags
from core.reports.columns import INTEGER, MONEY, TEXT, table_of
from core.values.problems import Refused, counted, listed
from credit.models import Run
from credit.services.runs import replay

SCHEMA = {"run": INTEGER, "customer": TEXT, "total_requirement": MONEY, "replay": TEXT}


class Command(DeskCommand):
    help = "Work a stored run out again from what it recorded, and fail if a cent differs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("run", type=int, nargs="?", help="By default the latest.")
        add_output_flags(parser)

    def handle(self, **options: Any) -> None:
        number = options["run"]
        runs = Run.objects.filter(pk=number) if number else Run.objects.exclude(requirements=None)
        if (run := runs.first()) is None:
            raise Refused(f"There is no run {number}." if number else "No run has been made.")
        results = replay(run)
        rows = (
            {
                "run": run.pk,
                "customer": stored.customer.code,
                "total_requirement": stored.total_requirement,
                "replay": f"differs in {listed(differing)}" if differing else "same",
            }
            for stored, differing in results
        )
        self.show(table_of(SCHEMA, rows), options, "Replay")
        if failures := sum(bool(differing) for _, differing in results):
            raise Refused(f"{run} does not replay for {counted(failures, 'customer')}.")
