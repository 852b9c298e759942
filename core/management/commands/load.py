from argparse import ArgumentParser
from textwrap import fill
from typing import Any

from django.core.management.base import DjangoHelpFormatter

from core.files.kinds import Load, Loader, load_files, loaders
from core.files.tables.sources import find_sources
from core.files.voiding import checked_reason
from core.jobs.progress import terminal_bars
from core.management.base import DeskCommand, add_output_flags, chosen_format


class KeepingLines(DjangoHelpFormatter):
    def _fill_text(self, text: str, width: int, indent: str) -> str:
        return "\n".join(fill(line, width, subsequent_indent=" " * 22) for line in text.split("\n"))


class Command(DeskCommand):
    help = "Load files: all of them, or none. `load KIND --help` describes a kind."

    def add_arguments(self, parser: ArgumentParser) -> None:
        kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
        for loader in loaders:
            flags = kinds.add_parser(
                loader.name,
                help=loader.title,
                description=loader.help,
                epilog=_columns(loader),
                formatter_class=KeepingLines,
            )
            flags.add_argument("paths", nargs="+", metavar="PATH", help="A file, folder or zip.")
            loader.options.add_flags(flags)
            flags.add_argument("--update", action="store_true", help=loader.update_help)
            flags.add_argument(
                "--reason", metavar="TEXT", help="Why, for the trail. By default the file's name."
            )
            flags.add_argument("--dry-run", action="store_true", help="Only check the files.")
            flags.add_argument(
                "--strict", action="store_true", help="Refuse what would load with a warning."
            )
            add_output_flags(flags)

    def handle(self, *, kind: str, paths: list[str], **options: Any) -> None:
        loader = loaders[kind]
        load = Load(loader.options.read(options), options["update"], options["dry_run"])
        load.strict = options["strict"]
        load.reason = checked_reason(options["reason"]) if options["reason"] else ""
        with terminal_bars() as load.progress:
            load_files(loader, find_sources(paths), load)
        self.tell(load.notes)
        if load.dry_run:
            self.tell(["This was a dry run: nothing was stored."])
        table, whole = loader.outcome(load)
        is_for_reading = chosen_format(options) == "table" and not options["output"]
        if is_for_reading:
            self.stdout.write(f"{loader.title}: {loader.summary(load)}")
        if whole or not is_for_reading:
            self.show(table, options, loader.title, whole=whole)


def _columns(loader: Loader) -> str:
    lines = [
        f"  {column.name:<19} {'Optional. ' * column.optional}{column.help}".replace("%", "%%")
        for column in loader.columns
    ]
    return "\n".join(["columns:", *lines]) if lines else ""
