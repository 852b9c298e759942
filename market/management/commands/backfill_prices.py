from argparse import ArgumentParser
from typing import Any

from core.jobs.progress import terminal_bars
from core.jobs.queue import Work
from core.management.base import DeskCommand
from core.reports.options import day_option
from core.values import clock
from market.rules.periods import first_day_needed
from market.services.download import download_prices


class Command(DeskCommand):
    help = "Download the day-ahead prices that are missing. Run again, it goes on where it stopped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--from", metavar="DAY", help="By default as far back as TCRs need.")
        parser.add_argument("--to", metavar="DAY", help="By default today.")

    def handle(self, **options: Any) -> None:
        last = day_option("--to", options["to"]) if options["to"] else clock.today()
        first = day_option("--from", options["from"]) if options["from"] else first_day_needed(last)
        work = Work({})
        try:
            with terminal_bars() as work.progress:
                self.stdout.write(download_prices(first, last, work))
        finally:
            self.tell(work.notes)
