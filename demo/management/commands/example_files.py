from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from core.management.base import DeskCommand
from core.values import clock
from core.values.problems import Refused
from demo.example import example_files


class Command(DeskCommand):
    help = "Write the generated files of the manual's worked example, dated around today."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, help="A folder that is new or empty.")

    def handle(self, *, folder: Path, **options: Any) -> None:
        files = example_files(clock.today())
        try:
            if folder.exists() and any(folder.iterdir()):
                raise Refused(f"{folder} is not empty. Name a new folder.")
            for name, text in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_text(text)
        except OSError as error:
            raise Refused(f"Cannot write in {folder}: {error.strerror}.") from None
        self.stdout.write(f"Wrote {len(files)} generated files in {folder}.")
