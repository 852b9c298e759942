from argparse import ArgumentParser
from typing import Any

from core.jobs.progress import terminal_bars
from core.management.base import DeskCommand, add_output_flags
from core.reports.kinds import Request, reports


class Command(DeskCommand):
    help = "Print a report. `report NAME --help` lists its options."

    def add_arguments(self, parser: ArgumentParser) -> None:
        names = parser.add_subparsers(dest="report", metavar="NAME", required=True)
        for report in reports:
            flags = names.add_parser(report.name, help=report.title, description=report.help)
            report.options.add_flags(flags)
            add_output_flags(flags)

    def handle(self, **options: Any) -> None:
        report = reports[options["report"]]
        request = Request(report.options.read(options))
        with terminal_bars() as request.progress:
            table = report.build(request)
        self.tell(request.notes if len(table) else [*request.notes, report.when_empty])
        self.show(table, options, report.title)
