import os
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from datetime import date
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.desk import TCR_HEADER
from tests.helpers import daily_prices
from tests.running import ROOT, command, copy_empty_desk, own_storage, started


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The `tariffdesk` program, from a wheel unpacked outside the checkout."""
    folder = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder)
    assert "tariffdesk = config.cli:main" in next(folder.glob("*/entry_points.txt")).read_text()
    (program := folder / "tariffdesk-program").write_text("from config.cli import main\nmain()\n")
    return sys.executable, program


def test_assess_needs_no_data_folder_and_bad_input_gives_no_traceback(installed, tmp_path):
    for year in (2024, 2025):
        text = daily_prices(date(year, 6, 1), date(year, 6, 30), lambda _: {"A": 0, "B": 1})
        (tmp_path / f"{year}.csv").write_text(text)

    def assess(sink):
        (tmp_path / "tcrs.csv").write_text(f"{TCR_HEADER}T,C,B,{sink},Jun_26,ON,10,bilateral,\n")
        line = "assess --prices 2024.csv 2025.csv --tcrs tcrs.csv --as-of 2026-05-12 --format csv"
        environment = os.environ | {"TARIFFDESK_HOME": str(tmp_path / "home")}
        environment["DJANGO_SETTINGS_MODULE"] = "config.settings"
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
        return subprocess.run([*installed, *line.split()], check=False, **options)

    assert assess("A").stdout.splitlines()[1] == "C,2026-06,-7040.00,0.00,0.00,7040.00"
    refused = assess("a")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert (
        refused.stderr == 'CommandError: tcrs.csv line 2, sink: no location "a". Did you mean A?\n'
    )
    assert not (tmp_path / "home").exists()


def test_the_wheel_holds_the_python_package_with_its_types(installed):
    folder = installed[1].parent
    script = "import tariffdesk; print(tariffdesk.__file__, tariffdesk.assess.__name__)"
    found = subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True)
    assert found == f"{folder / 'tariffdesk/__init__.py'} assess\n"
    assert (folder / "tariffdesk/py.typed").exists()
    assert "Requires-Dist: pandas>=2.2.2\n" in next(folder.glob("*/METADATA")).read_text()


def test_start_serves_its_pages_and_ctrl_c_stops_everything(installed, tmp_path):
    fetch = build_opener(ProxyHandler({})).open
    with (
        own_storage(tmp_path / "home", is_new=True) as environment,
        started(environment, "--empty", program=installed) as desk,
    ):
        assert desk.url.startswith("http://127.0.0.1:")
        assert b"Tariff Desk" in fetch(desk.url).read()
        assert b".desk" in fetch(f"{desk.url}/static/desk/desk.css").read()
    assert desk.process.returncode == 0
    with pytest.raises(ProcessLookupError):
        os.killpg(desk.process.pid, 0)


def test_start_makes_the_queues_before_its_processes_can_race_to(tmp_path):
    with_no_processes = (
        "from config.management.commands.start import Command; Command()._prepare(empty=True)"
    )
    embedded = {"TARIFFDESK_HOME": str(tmp_path), "DATABASE_URL": "", "REDIS_URL": ""}
    environment = os.environ | embedded | {"DJANGO_SETTINGS_MODULE": "config.settings"}
    copy_empty_desk(environment)
    command(environment, "shell", "--command", with_no_processes)

    with closing(sqlite3.connect(tmp_path / "broker.sqlite3")) as broker:
        assert sorted(broker.execute("SELECT name FROM kombu_queue")) == [("credit",), ("long",)]
