"""Tell whether the database suits this release, and what to do if it does not."""

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.migrations.executor import MigrationExecutor

from core.values.problems import Refused


def require_migrated() -> None:
    executor = MigrationExecutor(connections[DEFAULT_DB_ALIAS])
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise Refused("The database is from an earlier release, or is empty. Run `migrate` first.")


def database_fault(error: Exception) -> str:
    """What to tell someone whose command met this error."""
    cause = str(error).strip().splitlines()[0]
    is_unmigrated = "no such" in cause or cause.startswith(("relation", "column"))
    hint = " Run `migrate` first." if is_unmigrated else ""
    return f"The database said: {cause}.{hint}"


def is_from_a_later_release(alias: str) -> bool:
    loader = MigrationExecutor(connections[alias]).loader
    known = loader.disk_migrations
    replaced = {name for migration in known.values() for name in migration.replaces}
    return bool(loader.applied_migrations.keys() - known.keys() - replaced)
