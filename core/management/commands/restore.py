from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from core.jobs.progress import terminal_bars
from core.management.base import DeskCommand
from core.operations.backups import restore
from core.values.problems import Refused, counted


class Command(DeskCommand):
    help = "Fill an empty database, SQLite or PostgreSQL, from a backup of either."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="Made by `backup`, in this release or before.")

    def handle(self, *, file: Path, **options: Any) -> None:
        try:
            with terminal_bars() as progress:
                rows = restore(Path(file), progress)
        except OSError as error:
            raise Refused(f"Cannot restore {file}: {error.strerror}.") from None
        self.stdout.write(f"Restored {counted(rows, 'row')}. Run `verify` to check them.")
