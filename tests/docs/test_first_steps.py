"""The first commands that the manual gives, in a checkout and a data folder that are new."""

import os
import shutil
import subprocess
import sys

from config.management.commands.start import Command as Start
from tests.running import ROOT, attempt


def embedded_in(home):
    return os.environ | {
        "TARIFFDESK_HOME": str(home),
        "DJANGO_SETTINGS_MODULE": "config.settings",
        "DATABASE_URL": "",
        "REDIS_URL": "",
    }


def test_the_scripts_give_a_tariffdesk_command_that_reaches_the_checkouts_desk(tmp_path):
    checkout = tmp_path / "a checkout"
    shutil.copytree(ROOT / "scripts", checkout / "scripts")
    (checkout / "config").mkdir()
    shutil.copy(ROOT / "config/home.py", checkout / "config")
    (checkout / "config/__init__.py").touch()
    (checkout / "manage.py").write_text(
        "import sys\nfrom config.home import find_home\nprint(find_home(), *sys.argv[1:], sep='|')"
    )
    # An environment in which everything is installed already.
    (programs := checkout / ".venv/bin").mkdir(parents=True)
    (programs / "python").symlink_to(os.path.realpath(sys.executable))
    (programs / "pip").touch(0o755)
    (checkout / "requirements.txt").touch()
    (checkout / ".venv/installed-requirements.txt").touch()

    def printed(*line):
        environment = {"PATH": f"{programs}:{os.defpath}", "HOME": str(tmp_path)}
        return subprocess.check_output(line, cwd=tmp_path, env=environment, text=True).strip()

    home = checkout.resolve() / ".tariffdesk"
    assert printed(checkout / "scripts/start") == f"{home}|start"
    assert printed("tariffdesk", "load", "my tcrs.csv") == f"{home}|load|my tcrs.csv"


def test_start_says_how_another_terminal_reaches_its_desk(
    db, tmp_path, monkeypatch, settings, capsys
):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/activate").touch()
    (tmp_path / "bin/tariffdesk").touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    Start()._announce(8000)
    home = settings.TARIFFDESK_HOME
    assert f". {tmp_path}/bin/activate; export TARIFFDESK_HOME={home}\n" in capsys.readouterr().out


def test_a_new_data_folder_is_set_up_by_a_command_that_can_begin_a_desk(tmp_path):
    environment = embedded_in(tmp_path / "home")
    too_soon = attempt(environment, "changepassword", "first")
    assert (too_soon.returncode, too_soon.stderr) == (
        1,
        "The database said: no such table: core_user. Run `migrate` first.\n",
    )
    line = ["createsuperuser", "--no-input", "--username", "first", "--email", "a@desk.example"]
    made = attempt(environment, *line)
    assert (made.returncode, made.stdout) == (0, "Superuser created successfully.\n"), made.stderr


def test_a_damaged_database_file_is_named_as_such(tmp_path):
    (tmp_path / "desk.sqlite3").write_text("Not a database. " * 100)
    refused = attempt(embedded_in(tmp_path), "report", "requirements")
    assert refused.stderr == (
        "The database said: file is not a database. Its file is damaged. "
        "Move the data folder aside, and `restore` a backup.\n"
    )
