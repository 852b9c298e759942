"""An operator's slips around `migrate`, `backup` and `restore` lose nothing."""

import sqlite3
from contextlib import ExitStack, closing

import pytest
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from core.jobs.locks import claim
from core.management.commands import migrate
from core.models import Organisation
from core.models.ledger import GUARDS, set_guards
from core.operations import backups, fence, other_processes
from core.operations.schema import needs_upgrade
from core.storage.triggers import Trigger
from tests.helpers import run

on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="This is about SQLite.")


@pytest.fixture
def earlier_release(db):
    """A database that seems to lack a migration. Applying that again would fail."""
    last = MigrationRecorder.Migration.objects.filter(app="core").order_by("name").last()
    last.delete()


def test_a_guard_that_the_first_release_puts_back_is_found_and_dropped(db):
    assert not needs_upgrade()
    own = GUARDS.found("default")
    assert own["core_auditentry_no_delete"] == "core_auditentry"
    stray = Trigger("crediting_determination_no_update", "crediting_determination", "update")
    GUARDS.keep_only([stray], "default")
    assert needs_upgrade()

    set_guards("default")
    assert GUARDS.found("default") == own
    assert not needs_upgrade()


def test_an_upgrade_that_was_killed_after_its_last_migration_is_not_complete(db):
    fence.lift_fence("default")
    assert needs_upgrade()
    fence.set_fence("default")
    assert not needs_upgrade()


def test_migrate_does_not_go_backwards(db):
    with pytest.raises(CommandError, match="restore the backup from before the upgrade"):
        run("migrate", "core", "0008")
    assert not needs_upgrade()


def test_migrate_refuses_while_the_embedded_desk_runs(
    earlier_release, settings, tmp_path, monkeypatch
):
    monkeypatch.setattr(other_processes, "SECONDS_TO_LET_GO", 0)
    settings.TARIFFDESK_BROKER_FILE = tmp_path / "broker"
    with closing(sqlite3.connect(tmp_path / "broker")) as worker:
        worker.executescript("PRAGMA journal_mode=WAL; CREATE TABLE kombu_message (id)")
        with pytest.raises(CommandError, match="the desk is still running"):
            run("migrate")
    assert not other_processes.embedded_desk_runs()


@on_sqlite
def test_a_second_migrate_waits_for_the_first(db, monkeypatch):
    with ExitStack() as first, ExitStack() as second:
        assert first.enter_context(claim("migrate"))
        monkeypatch.setattr(migrate.time, "sleep", lambda seconds: first.close())
        migrate.Command()._take_turn(second)
        first.close()
        with claim("migrate") as is_free:
            assert not is_free


@on_sqlite
def test_with_no_room_for_the_backup_nothing_is_upgraded(earlier_release, settings, monkeypatch):
    def fill_the_disk(draft):
        with closing(sqlite3.connect(draft)) as file:
            file.executescript("PRAGMA max_page_count=1; CREATE TABLE too_much (id)")

    monkeypatch.setattr(backups, "_copy_pages", fill_the_disk)
    with pytest.raises(CommandError, match=r"Nothing is upgraded: cannot write .* No space left"):
        run("migrate")
    assert not list(settings.TARIFFDESK_HOME.glob("*backup*"))


def test_a_restore_that_is_refused_does_not_upgrade_the_database(earlier_release, tmp_path):
    Organisation.objects.create(code="ALPHA", name="Alpha")
    with closing(sqlite3.connect(tmp_path / "backup")) as file:
        file.executescript("CREATE TABLE django_migrations (id); CREATE TABLE core_auditentry (id)")
    with pytest.raises(CommandError, match="has data already"):
        run("restore", tmp_path / "backup")
    assert needs_upgrade()
