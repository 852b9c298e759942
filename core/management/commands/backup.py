from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from core.jobs.progress import terminal_bars
from core.management.base import DeskCommand
from core.operations.backups import back_up
from core.values.problems import Refused


class Command(DeskCommand):
    help = "Write all of the desk's data to one file. The desk can go on running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="A new file. An existing one is refused.")

    def handle(self, *, file: Path, **options: Any) -> None:
        if (file := Path(file)).exists():
            raise Refused(f"{file} exists already. Choose a new name.")
        try:
            with terminal_bars() as progress:
                back_up(file, progress)
        except OSError as error:
            raise Refused(f"Cannot write {file}: {error.strerror}.") from None
        self.stdout.write(f"Wrote {file}, {file.stat().st_size / 10**6:,.1f} MB.")
