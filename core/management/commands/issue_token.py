from argparse import ArgumentParser
from typing import Any

from core.access.tokens import issue_token
from core.management.base import DeskCommand
from core.models import Organisation
from core.values.problems import Refused, unknown


class Command(DeskCommand):
    help = "Print a new API token. Only its hash is kept, so it cannot be shown again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("customer", metavar="CUSTOMER")
        parser.add_argument(
            "--read-only", action="store_true", help="It can read and try what-ifs."
        )
        parser.add_argument("--days", type=int, help="Until it expires. By default a year.")
        parser.add_argument(
            "--staff",
            action="store_true",
            help="For the staff routes. CUSTOMER names the calling system.",
        )
        parser.add_argument("--label", default="", help="What it is for.")

    def handle(
        self, *, customer: str, read_only: bool, days: int | None, label: str, staff: bool, **_: Any
    ) -> None:
        if staff:
            Organisation.objects.get_or_create(
                code=customer[:100], defaults={"name": customer[:100]}
            )
        known = {each.code: each for each in Organisation.objects.all()}
        if customer not in known:
            raise Refused(unknown("customer", customer, known))
        key = issue_token(
            known[customer],
            by=None,
            read_only=read_only,
            is_staff=staff,
            days=days,
            label=label[:100],
        )
        self.stdout.write(key)
