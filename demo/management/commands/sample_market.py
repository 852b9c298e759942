from argparse import ArgumentParser
from typing import Any

from core.jobs.progress import terminal_bars
from core.management.base import DeskCommand
from core.values import clock
from core.values.problems import Refused
from demo import full_size
from demo.market import build_sample_market


class Command(DeskCommand):
    help = "Fill an empty database with a generated market, dated around today."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--full-size",
            nargs="?",
            type=int,
            const=full_size.TCRS,
            metavar="TCRS",
            help="Only the credit desk, with 1,600 locations, 300 customers and 250,000 TCRs.",
        )

    def handle(self, **options: Any) -> None:
        with terminal_bars() as progress:
            if (tcrs := options["full_size"]) is None:
                build_sample_market(clock.today(), progress)
            elif tcrs < 1:
                raise Refused("--full-size needs at least one TCR.")
            else:
                full_size.build_market(clock.today(), int(tcrs), progress)
        self.stdout.write("Built the sample market. Everything in it is generated.")
