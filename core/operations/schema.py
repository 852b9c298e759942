"""Tell whether the database suits this release, and what to do if it does not."""

from pathlib import Path

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.migrations.recorder import MigrationRecorder

from core.values.problems import Refused

FROM_EARLIER = (
    "The database is empty, or from an earlier release, or its upgrade is not complete. "
    "Run `migrate` first. On PostgreSQL, have a backup before you do."
)
FROM_LATER = (
    "A later release has upgraded this database. Use that release, or restore the backup from "
    "before the upgrade."
)


def require_migrated() -> None:
    """For a server that is about to start."""
    require_no_later_release()
    if not _applied(DEFAULT_DB_ALIAS) or needs_upgrade():
        raise Refused(FROM_EARLIER)


def require_no_later_release(alias: str = DEFAULT_DB_ALIAS) -> None:
    if is_from_a_later_release(alias):
        raise Refused(FROM_LATER)


def database_fault(error: Exception) -> str:
    """What to tell someone whose command met this error."""
    cause = str(error).strip().splitlines()[0]
    is_unmigrated = "no such" in cause or cause.startswith(("relation", "column"))
    hint = " Run `migrate` first." if is_unmigrated else ""
    if "not a database" in cause or "malformed" in cause:
        hint = " Its file is damaged. Move the data folder aside, and `restore` a backup."
    return f"The database said: {cause}.{hint}"


def is_from_a_later_release(alias: str) -> bool:
    return bool(_applied(alias) - _shipped())


def needs_upgrade(alias: str = DEFAULT_DB_ALIAS) -> bool:
    """Whether `migrate` has anything left to do. A database with no tables needs no upgrade."""
    # A web server imports this module before Django has loaded the models.
    from core.models.ledger import has_stray_guards
    from core.operations import fence

    if not (applied := _applied(alias)):
        return False
    return bool(_shipped() - applied) or not fence.is_set(alias) or has_stray_guards(alias)


def is_from_an_earlier_release(alias: str = DEFAULT_DB_ALIAS) -> bool:
    """Whether it has some of this release's migrations, but not all."""
    return bool((applied := _applied(alias)) and _shipped() - applied)


def _applied(alias: str) -> set[tuple[str, str]]:
    return set(MigrationRecorder(connections[alias]).applied_migrations())


def _shipped() -> set[tuple[str, str]]:
    """Found by their files' names, since every command asks and importing them all is slow."""
    return {
        (app.label, file.stem)
        for app in apps.get_app_configs()
        for file in Path(app.path, "migrations").glob("[0-9]*.py")
    }
