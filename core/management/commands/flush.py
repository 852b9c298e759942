from typing import Any

from django.core.management.commands import flush
from django.db import transaction

from core.models.ledger import lift_guards, set_guards


class Command(flush.Command):
    """Django's own, let past the guards on the append-only tables."""

    def handle(self, **options: Any) -> None:
        with transaction.atomic(using=options["database"]):
            lift_guards(options["database"])
            super().handle(**options)
            set_guards(options["database"])
