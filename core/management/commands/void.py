from argparse import ArgumentParser
from typing import Any

from core.files.voiding import Voidable, void_records, voidables
from core.management.base import DeskCommand, add_output_flags, chosen_format
from core.records.effect_rows import FIGURE_COLUMNS, moved_figures
from core.records.effects import rehearse
from core.reports.columns import TEXT, table_of


class Command(DeskCommand):
    help = "Undo records that were entered by mistake, and keep their history: all, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
        for kind in voidables:
            flags = kinds.add_parser(kind.name, help=kind.help, description=kind.help)
            flags.add_argument("ids", nargs="+", metavar="ID")
            flags.add_argument("--reason", required=True, metavar="TEXT", help="For the trail.")
            flags.add_argument(
                "--dry-run", action="store_true", help="Only show the figures that would move."
            )
            add_output_flags(flags)

    def handle(
        self, *, kind: str, ids: list[str], reason: str, dry_run: bool = False, **options: Any
    ) -> None:
        if dry_run:
            self._rehearse(voidables[kind], ids, reason, options)
            return
        outcomes = void_records(voidables[kind], ids, reason, by=None)
        if chosen_format(options) == "table" and not options["output"]:
            self.stdout.write("\n".join(outcomes))
        else:
            pairs = zip(dict.fromkeys(ids), outcomes, strict=False)
            rows = ({"id": each, "outcome": outcome} for each, outcome in pairs)
            self.show(table_of({"id": TEXT, "outcome": TEXT}, rows), options, "Voided")

    def _rehearse(
        self, kind: Voidable, ids: list[str], reason: str, options: dict[str, Any]
    ) -> None:
        outcomes: list[str] = []
        effect = rehearse(
            lambda: outcomes.extend(void_records(kind, ids, reason, by=None)), by=None
        )
        figures = moved_figures(effect)
        self.tell([*outcomes, *effect.doubts, "This was a dry run: nothing was voided."])
        self.tell([] if figures else ["No figure that a preview shows would move."])
        self.show(table_of(FIGURE_COLUMNS, figures), options, "Figures that would move")
