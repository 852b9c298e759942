from typing import Any

from core import clock
from core.management.base import DeskCommand
from core.progress import terminal_bars
from demo.market import build_sample_market


class Command(DeskCommand):
    help = "Fill an empty database with a generated market, dated around today."

    def handle(self, **options: Any) -> None:
        with terminal_bars() as progress:
            build_sample_market(clock.today(), progress)
        self.stdout.write("Built the sample market. Everything in it is generated.")
