from argparse import ArgumentParser
from typing import Any

from core.files.voiding import void_records, voidables
from core.management.base import DeskCommand, add_output_flags, chosen_format
from core.reports.columns import TEXT, table_of


class Command(DeskCommand):
    help = "Undo records that were entered by mistake, and keep their history: all, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
        for kind in voidables:
            flags = kinds.add_parser(kind.name, help=kind.help, description=kind.help)
            flags.add_argument("ids", nargs="+", metavar="ID")
            flags.add_argument("--reason", required=True, metavar="TEXT", help="For the trail.")
            add_output_flags(flags)

    def handle(self, *, kind: str, ids: list[str], reason: str, **options: Any) -> None:
        outcomes = void_records(voidables[kind], ids, reason, by=None)
        if chosen_format(options) == "table" and not options["output"]:
            self.stdout.write("\n".join(outcomes))
        else:
            pairs = zip(dict.fromkeys(ids), outcomes, strict=False)
            rows = ({"id": each, "outcome": outcome} for each, outcome in pairs)
            self.show(table_of({"id": TEXT, "outcome": TEXT}, rows), options, "Voided")
