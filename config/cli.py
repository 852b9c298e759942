"""The entry point of `tariffdesk` and `manage.py`."""

import sys

import pyarrow as pa
from django.core.management import execute_from_command_line

from config.home import create_home, find_home

NEEDS_NO_DATA_FOLDER = {
    "assess",
    "check",
    "commit",
    "dispatch",
    "help",
    "version",
    "--help",
    "-h",
    "--version",
}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    if command not in NEEDS_NO_DATA_FOLDER:
        home = find_home()
        try:
            create_home(home)
        except OSError as error:
            sys.exit(
                f"Cannot use {home} as the data folder: {error.strerror}. Set TARIFFDESK_HOME."
            )
    _keep_arrow_from_importing_pandas()
    execute_from_command_line(sys.argv)


def _keep_arrow_from_importing_pandas() -> None:
    """Make Arrow's first array while pandas is hidden.

    Arrow looks for pandas once, at its first array, and importing it would slow every command.
    Code that does want pandas can still import it, and convert tables with it.
    """
    hider = _PandasHider()
    sys.meta_path.insert(0, hider)
    try:
        pa.array([0])
    finally:
        sys.meta_path.remove(hider)


class _PandasHider:
    """An import hook under which pandas seems not to be installed."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name=name)
