from argparse import ArgumentParser
from typing import Any

from core.access.service_accounts import issue_service_token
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
            help="For staff/reservations/ alone. CUSTOMER names the calling system.",
        )
        parser.add_argument(
            "--scope",
            action="append",
            metavar="VERB:NAME",
            help="For the staff API, such as load:charges. The verbs are load, update, void, "
            "report and job. Repeat it for more. CUSTOMER names the service account.",
        )
        parser.add_argument("--label", default="", help="What it is for.")

    def handle(
        self,
        *,
        customer: str,
        read_only: bool,
        days: int | None,
        label: str,
        staff: bool,
        scope: list[str] | None = None,
        **_: Any,
    ) -> None:
        if scope is not None:
            if read_only:
                raise Refused("Leave out --read-only. A token with only report scopes only reads.")
            key = issue_service_token(customer, scope, by=None, days=days, label=label[:100])
            self.stdout.write(key)
            return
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
