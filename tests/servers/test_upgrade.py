"""A desk of format 1 in mid-work is upgraded as docs/upgrading.md says, on each set-up."""

import os
import signal

import pytest

from tests.release.first_release import attempt_in, checked_out
from tests.release.test_stored_data import contents, require_every_row, unpacked
from tests.running import ROOT, attempt, command, own_storage

RELEASE = ROOT / "tests/release"
KILLED_AT_THE_WORST_MOMENT = """
import os, signal
from django.core.management import call_command
from django.db.migrations.executor import MigrationExecutor

record = MigrationExecutor.record_migration

def die_once_it_is_applied(executor, migration):
    if migration.name.endswith("contacts_holds_and_issuers"):
        os.kill(os.getpid(), signal.SIGKILL)
    record(executor, migration)

MigrationExecutor.record_migration = die_once_it_is_applied
call_command("migrate")
"""


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    if not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        pytest.skip("This needs PostgreSQL. Run scripts/servers.")
    folder = checked_out(tmp_path_factory.mktemp("first-release"))
    return folder or pytest.skip("The first release is not in this checkout's history.")


@pytest.fixture(params=["sqlite", "postgresql"])
def desk(request, first_release, tmp_path):
    with own_storage(tmp_path / "home", is_new=True) as environment:
        environment |= {"ALLOWED_HOSTS": "testserver", "TARIFFDESK_HTTPS": "false"}
        yield environment | ({"DATABASE_URL": ""} if request.param == "sqlite" else {})


def script(text):
    return "shell", "--no-imports", "--command", text


def test_the_upgrade_drill(first_release, desk, tmp_path):
    def old(*arguments):
        done = attempt_in(first_release, desk, *arguments)
        assert done.returncode == 0, done.stderr

    old("restore", unpacked(RELEASE / "busy/generated-1.sqlite3.xz", tmp_path / "busy"))
    old(*script((RELEASE / "first_release_at_work.py").read_text()))
    old("backup", before := tmp_path / "before")

    assert attempt(desk, *script(KILLED_AT_THE_WORST_MOMENT)).returncode == -signal.SIGKILL
    assert "Run `migrate` first" in attempt(desk, "report", "requirements").stderr
    command(desk, "migrate")
    command(desk, "backup", after := tmp_path / "after")
    require_every_row(before, after)
    command(desk, "verify")

    refused = attempt_in(first_release, desk, "run_job", "daily-credit")
    assert "a later release of Tariff Desk has upgraded this database" in refused.stderr
    old("migrate")  # As its `start` would. That guards a table which is no longer append-only.
    assert "Run `migrate` first" in attempt(desk, "report", "requirements").stderr
    command(desk, "migrate")
    assert "went on" in command(
        desk, *script("from tests.release.going_on import finish_the_day; finish_the_day()")
    )

    if not desk["DATABASE_URL"]:  # It made a backup of its own, which takes it back.
        own = min((tmp_path / "home").glob("before-upgrade-*.backup"))
        assert contents(own) == contents(before)
        before = own
    with own_storage(tmp_path / "back", is_new=True) as back:
        back |= {"DATABASE_URL": desk["DATABASE_URL"] and back["DATABASE_URL"]}
        assert attempt_in(first_release, back, "restore", before).returncode == 0
