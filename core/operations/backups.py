"""A backup is one SQLite file, whichever database it came from and whichever it goes to."""

import errno
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.contrib.auth.models import Permission
from django.contrib.contenttypes.models import ContentType
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, DataError, Error, connection, connections, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper
from django.db.models import BinaryField, Model

from core.jobs.progress import Progress, silent
from core.models import Part
from core.operations.schema import (
    is_from_a_later_release,
    is_from_an_earlier_release,
    require_migrated,
    require_no_later_release,
)
from core.storage.bulk import insert_rows
from core.values.problems import Refused

FILE = "backup"
"""The alias of the file's connection."""
PASSING = (Session, Part)
MADE_BY_MIGRATE = (Permission, ContentType)
DISK_FAULTS = {sqlite3.SQLITE_FULL: errno.ENOSPC, sqlite3.SQLITE_IOERR: errno.EIO}


def back_up(path: Path, progress: Progress = silent) -> None:
    """The desk as it stood at one moment, while it runs. The file appears whole or not at all."""
    if connection.vendor != "sqlite":
        _require_this_release()
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
        draft = Path(folder, "draft")
        draft.touch(mode=0o600)
        with _disk_faults_as_os_errors():
            if connection.vendor == "sqlite":
                _copy_pages(draft)
            else:
                with _opened(draft), transaction.atomic():
                    connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                    _copy_rows(DEFAULT_DB_ALIAS, FILE, progress)
        _write_through(draft)
        draft.replace(path)
        with suppress(OSError):  # Some network drives cannot do this for a folder.
            _write_through(path.parent)


def restore(path: Path, progress: Progress = silent) -> int:
    """Fill an empty database, and say with how many rows.

    The file is not changed, and nor is a database that has data: it is not even migrated.
    """
    settings.TARIFFDESK_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=settings.TARIFFDESK_HOME) as folder:
        copy = Path(shutil.copyfile(path, Path(folder, "copy")))
        _require_whole(copy, path)
        _require_empty()
        call_command("migrate", verbosity=0)
        with _opened(copy):
            return _copy_rows(FILE, DEFAULT_DB_ALIAS, progress)


def _require_this_release() -> None:
    """Rows are read through this release's models, which fit no other's tables."""
    require_no_later_release()
    if is_from_an_earlier_release():
        raise Refused(
            "This release cannot back up an earlier release's PostgreSQL database. Use that "
            "release's `backup`, or `pg_dump`, before you run `migrate`."
        )
    require_migrated()


def _require_empty() -> None:
    tables = set(connection.introspection.table_names())
    for model in _models():
        is_there = model not in MADE_BY_MIGRATE and model._meta.db_table in tables
        if is_there and model._base_manager.exists():
            raise Refused(
                "This database has data already. Restore into an empty one: name a new folder in "
                "TARIFFDESK_HOME, or a new database in DATABASE_URL."
            )


@contextmanager
def _disk_faults_as_os_errors() -> Iterator[None]:
    """SQLite reports a full or failing disk by errors of its own, which Django may have wrapped."""
    try:
        yield
    except (sqlite3.Error, Error) as error:
        code = getattr(error.__cause__ or error, "sqlite_errorcode", 0) % 256
        if number := DISK_FAULTS.get(code):
            raise OSError(number, os.strerror(number)) from error
        raise


def _write_through(path: Path) -> None:
    """Wait until a file, or a folder's list of names, would outlast a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _models() -> list[type[Model]]:
    every = apps.get_models(include_auto_created=True)
    return [model for model in every if not (model._meta.proxy or model in PASSING)]


def _copy_pages(draft: Path) -> None:
    connection.cursor().execute("SELECT 1 FROM django_migrations")
    with closing(sqlite3.connect(draft)) as target:
        connection.connection.backup(target)
        target.execute("PRAGMA journal_mode=DELETE")
        with target:
            target.execute("PRAGMA secure_delete=ON")
            target.execute("DELETE FROM django_session")


def _require_whole(copy: Path, original: Path) -> None:
    try:
        with closing(sqlite3.connect(copy)) as file:
            (state,) = file.execute("PRAGMA integrity_check(1)").fetchone()
            file.execute("SELECT 1 FROM django_migrations, core_auditentry LIMIT 1")
    except sqlite3.Error as error:
        state = str(error)
    if state != "ok":
        raise Refused(f"{original} is not a whole backup of a desk: {' '.join(state.split())}.")


@contextmanager
def _opened(path: Path) -> Iterator[None]:
    """Connect to the file, and bring it to this release's schema."""
    given = {DEFAULT_DB_ALIAS: {"ENGINE": "django.db.backends.sqlite3", "NAME": path}}
    connections[FILE] = DatabaseWrapper(connections.configure_settings(given)["default"], FILE)
    try:
        if is_from_a_later_release(FILE):
            raise Refused("This backup is from a later release. Restore it with that release.")
        call_command("migrate", database=FILE, verbosity=0)
        yield
    finally:
        connections[FILE].close()
        del connections[FILE]
        ContentType.objects.clear_cache()


def _copy_rows(source: str, target: str, progress: Progress) -> int:
    """Every row keeps its id. Foreign keys are checked at the commit."""
    into, models, count = connections[target], _models(), 0
    with transaction.atomic(target), into.cursor() as cursor:
        for made in MADE_BY_MIGRATE:
            cursor.execute(f"DELETE FROM {made._meta.db_table}")
        for done, model in enumerate(models, 1):
            fields = model._meta.local_concrete_fields
            at_once = 20 if any(isinstance(field, BinaryField) for field in fields) else 5_000
            stored = model._base_manager.using(source).order_by("pk")
            rows = stored.values_list(*(field.attname for field in fields)).iterator(at_once)
            prepared = (
                [f.get_db_prep_save(value, into) for f, value in zip(fields, row, strict=True)]
                for row in rows
            )
            try:
                insert_rows(target, model, fields, prepared)
            except DataError as error:  # SQLite stores a text of any length, and with any byte.
                cause = " ".join(str(error).split())
                raise Refused(f"Nothing was copied: {model._meta.db_table}: {cause}") from None
            count += stored.count()
            progress("Tables", done, len(models))
        for statement in into.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
    return count
