from typing import Any

from commitment.management.base import CaseCommand
from commitment.tables import commitment_notes, commitment_tables
from core.management.base import chosen_format


class Command(CaseCommand):
    help = "Run the reliability unit commitment on a JSON case or a PGLib-UC instance."
    parts = ("schedule", "actions", "manual")

    def handle(self, **options: Any) -> None:
        summary = self.schedule(options).summary()
        say = self.stdout.write if chosen_format(options) == "table" else self.stderr.write
        say("\n".join(commitment_notes(summary)), style_func=str)
        self.show_parts(commitment_tables(summary), summary, options)
