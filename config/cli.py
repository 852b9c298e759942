"""The entry point of `tariffdesk` and `manage.py`."""

import sys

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
    execute_from_command_line(sys.argv)
