"""Every released database opens whole, and a backup carries one from any set-up to any other."""

import json
import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.running import attempt, command, own_storage

RELEASED = sorted(Path(__file__).parent.glob("generated-*.sqlite3.xz"))
OPEN_PAGES = "from tests.release.pages import open_all; open_all()"


def unpacked(packed, path):
    path.write_bytes(lzma.decompress(packed.read_bytes()))
    return path


def contents(path):
    """JSON is compared by meaning, because PostgreSQL reorders its keys."""

    def meaning(cell):
        return json.loads(cell) if isinstance(cell, str) and cell.startswith(('{"', "[")) else cell

    with closing(sqlite3.connect(path)) as file:
        names = {
            name for (name,) in file.execute("SELECT name FROM sqlite_master WHERE type='table'")
        }
        file.row_factory = sqlite3.Row
        return {
            name: [
                {column: meaning(cell) for column, cell in dict(row).items()}
                for row in file.execute(f"SELECT * FROM {name} ORDER BY 1")
            ]
            for name in names - {"django_migrations", "sqlite_sequence", "sqlite_stat1"}
        }


def require_every_row(earlier, later):
    """Columns and rows may be added, but no cell changes."""
    after = contents(later)
    for name, rows in contents(earlier).items():
        kept = [{column: row[column] for column in rows[0]} for row in after[name][: len(rows)]]
        assert kept == rows, name


@pytest.fixture
def storage(tmp_path):
    with own_storage(tmp_path / "home") as environment:
        yield environment


@pytest.mark.parametrize("packed", RELEASED, ids=lambda path: path.name)
def test_a_released_database_opens_and_goes_on_working(storage, tmp_path, packed):
    command(storage, "restore", released := unpacked(packed, tmp_path / "released"))
    command(storage, "backup", again := tmp_path / "again")

    require_every_row(released, again)
    assert again.stat().st_mode & 0o077 == 0
    checks = json.loads(command(storage, "verify", "--format", "json"))
    assert all(each["checked"] for each in checks)
    assert int(command(storage, "shell", "--no-imports", "--command", OPEN_PAGES)) > 20
    command(storage, "run_job", "daily-credit", "--as-of", "2026-05-12")
    rows = json.loads(command(storage, "report", "requirements", "--format", "json"))
    # ALPHA holds T1 (7,040.00) and the 1 MW that it converted (704.00).
    assert {row["customer"]: row["portfolio_requirement"] for row in rows} == {
        "ALPHA": "7744.00",
        "BETA": "480.00",
    }
    assert "has data already" in attempt(storage, "restore", again).stderr
    assert "exists already" in attempt(storage, "backup", again).stderr


@pytest.mark.slow
def test_a_busy_desk_of_format_1_replays_and_carries_on(storage, tmp_path):
    backup = unpacked(Path(__file__).parent / "busy/generated-1.sqlite3.xz", tmp_path / "busy")
    script = f"from tests.release.carrying_on import check; check({str(backup)!r})"
    assert "carried on" in command(storage, "shell", "--no-imports", "--command", script)


@pytest.mark.slow
def test_a_file_that_cannot_be_trusted_restores_nothing(storage, tmp_path):
    storage["DATABASE_URL"] = ""
    whole = unpacked(RELEASED[-1], tmp_path / "whole").read_bytes()
    (cut := tmp_path / "cut").write_bytes(whole[: len(whole) // 2])
    with (
        closing(sqlite3.connect(later := unpacked(RELEASED[-1], tmp_path / "later"))) as file,
        file,
    ):
        file.execute("INSERT INTO django_migrations VALUES (999, 'credit', '0999', '2099-01-01')")

    for path, words in ((cut, "not a whole backup"), (later, "later release")):
        assert words in attempt(storage, "restore", path).stderr

    assert json.loads(command(storage, "report", "requirements", "--format", "json")) == []

    with closing(sqlite3.connect(tmp_path / "home/desk.sqlite3")) as file, file:
        file.execute("INSERT INTO django_migrations VALUES (999, 'credit', '0999', '2099-01-01')")
    for line in (["report", "requirements"], ["migrate"]):
        assert "A later release has upgraded this database" in attempt(storage, *line).stderr
