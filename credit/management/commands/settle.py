from argparse import ArgumentParser
from typing import Any

from core.management.base import DeskCommand
from core.reports.options import day_option
from credit.services.settlement import settle


class Command(DeskCommand):
    help = "Record the last settled operating day. Until then nothing counts as settled."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--through", required=True, metavar="DAY")

    def handle(self, *, through: str, **options: Any) -> None:
        self.stdout.write(settle(day_option("--through", through), by=None))
