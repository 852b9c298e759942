"""The entry point of `tariffdesk` and `manage.py`."""

import fcntl
import sys
from pathlib import Path

import django
import pyarrow as pa
from django.conf import settings
from django.core.management import call_command, execute_from_command_line
from django.db import DatabaseError, DataError, IntegrityError, connection

from config.environment import BadSettings
from config.home import create_home, find_home

NEEDS_NO_DATA_FOLDER = {
    "assess",
    "check",
    "commit",
    "dispatch",
    "example_files",
    "help",
    "version",
    "--help",
    "-h",
    "--version",
}
CAN_BEGIN_A_DESK = {"createsuperuser", "load", "runserver", "sample_market"}
"""These set up a new data folder. The others would find it empty, and so say what to do."""
TAKES_ANY_DATABASE = NEEDS_NO_DATA_FOLDER | {
    *("backup", "migrate", "restore", "serve", "start"),  # These make their own checks.
    *("collectstatic", "dbshell", "makemigrations", "shell", "showmigrations", "spectacular"),
}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    home = find_home()
    if command not in NEEDS_NO_DATA_FOLDER:
        try:
            create_home(home)
        except OSError as error:
            sys.exit(
                f"Cannot use {home} as the data folder: {error.strerror}. Set TARIFFDESK_HOME."
            )
    _keep_arrow_from_importing_pandas()
    try:
        if not _asks_for_help_or_other_settings():
            _ = settings.INSTALLED_APPS  # Django itself would go on without bad settings.
            if command in CAN_BEGIN_A_DESK:
                _set_up_if_new(home)
            if command not in TAKES_ANY_DATABASE:
                _require_this_releases_database()
        execute_from_command_line(sys.argv)
    except BadSettings as error:
        sys.exit(str(error))
    except DatabaseError as error:  # From the checks above, or one of Django's own commands.
        if "--traceback" in sys.argv or isinstance(error, IntegrityError | DataError):
            raise
        from core.operations.schema import database_fault

        sys.exit(database_fault(error))


def _asks_for_help_or_other_settings() -> bool:
    return any(word.partition("=")[0] in ("--help", "-h", "--settings") for word in sys.argv)


def _require_this_releases_database() -> None:
    """On another release's data, a command could give a wrong figure and meet no error."""
    django.setup()
    from core.operations import schema

    if schema.is_from_a_later_release(connection.alias):
        sys.exit(schema.FROM_LATER)
    if schema.needs_upgrade():
        sys.exit(schema.FROM_EARLIER)


def _set_up_if_new(home: Path) -> None:
    """Make the tables of an embedded database that has none.

    One that has tables is left alone, because an upgrade should follow a backup.
    """
    django.setup()
    if connection.vendor != "sqlite":
        return
    with (home / "secret-key").open() as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)  # Of two first commands, the second waits.
        if not connection.introspection.table_names():
            print(f"Setting up a new desk in {home}…", file=sys.stderr)
            call_command("migrate", verbosity=0)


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
