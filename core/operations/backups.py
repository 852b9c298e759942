"""A backup is one SQLite file, whichever database it came from and whichever it goes to."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.contrib.auth.models import Permission
from django.contrib.contenttypes.models import ContentType
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper
from django.db.models import BinaryField, Model

from core.jobs.progress import Progress, silent
from core.models import Part
from core.operations.schema import is_from_a_later_release, require_migrated
from core.storage.bulk import insert_rows
from core.values.problems import Refused

FILE = "backup"
"""The alias of the file's connection."""
PASSING = (Session, Part)
MADE_BY_MIGRATE = (Permission, ContentType)


def back_up(path: Path, progress: Progress = silent) -> None:
    """The desk as it stood at one moment, while it runs. The file appears whole or not at all."""
    if connection.vendor != "sqlite":
        require_migrated()
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
        draft = Path(folder, "draft")
        draft.touch(mode=0o600)
        if connection.vendor == "sqlite":
            _copy_pages(draft)
        else:
            with _opened(draft), transaction.atomic():
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                _copy_rows(DEFAULT_DB_ALIAS, FILE, progress)
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(path)


def restore(path: Path, progress: Progress = silent) -> int:
    """Fill an empty database, and say with how many rows. The file is not changed."""
    settings.TARIFFDESK_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=settings.TARIFFDESK_HOME) as folder:
        copy = Path(shutil.copyfile(path, Path(folder, "copy")))
        _require_whole(copy, path)
        call_command("migrate", verbosity=0)
        in_use = (each._base_manager.exists() for each in _models() if each not in MADE_BY_MIGRATE)
        if any(in_use):
            raise Refused("This database has data already. Restore into an empty one.")
        with _opened(copy):
            return _copy_rows(FILE, DEFAULT_DB_ALIAS, progress)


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
            insert_rows(target, model, fields, prepared)
            count += stored.count()
            progress("Tables", done, len(models))
        for statement in into.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
    return count
