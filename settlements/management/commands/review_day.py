"""The `review_day` command: the decisions of an operating day's page, for scripts."""

from argparse import ArgumentParser
from typing import Any

from core.files.tables.rows import parse_option
from core.files.voiding import REASON
from core.management.base import DeskCommand
from core.reports.options import day_option
from settlements.services import reviews

DECISIONS = ("accept-partial-hours", "book-adjustment", "decline-adjustment")


class Command(DeskCommand):
    help = "Accept an operating day's partial hours, or book or decline its adjustment."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("decision", choices=DECISIONS)
        parser.add_argument("--day", required=True, metavar="DAY")
        parser.add_argument("--reason", required=True, metavar="TEXT", help="For the trail.")

    def handle(self, *, decision: str, day: str, reason: str, **options: Any) -> None:
        asked = day_option("--day", day), parse_option("--reason", REASON, reason)
        if decision == "accept-partial-hours":
            accepted = reviews.accept_partial_hours(*asked, by=None)
            self.stdout.write(f"Accepted. What stands is {accepted}.")
        else:
            is_booked = decision == "book-adjustment"
            made = reviews.decide_adjustment(*asked, is_booked=is_booked, by=None)
            self.stdout.write(f"Booked as {made}." if made else "The day stays as it was booked.")
