"""The real `start` command in a process of its own, on whichever set-up the tests use."""

import fcntl
import os
import re
import shutil
import signal
import subprocess
import sys
import uuid
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import redis

ROOT = Path(__file__).resolve().parent.parent
RUN_FOLDER = "TESTS_RUN_FOLDER"


@dataclass
class RunningDesk:
    process: subprocess.Popen
    environment: dict
    url: str
    passwords: dict
    sessions: dict = field(default_factory=dict)

    def command(self, *arguments):
        return command(self.environment, *arguments)


def attempt(environment, *arguments, **options):
    line = [sys.executable, ROOT / "manage.py", *arguments]
    return subprocess.run(
        line, env=environment, capture_output=True, text=True, check=False, **options
    )


def command(environment, *arguments):
    done = attempt(environment, *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextmanager
def own_storage(home, *, is_new=False):
    """An environment with a database and a queue that no other test shares.

    On SQLite it has its tables already, unless it `is_new`.
    """
    environment = os.environ | {
        "TARIFFDESK_HOME": str(home),
        "DJANGO_SETTINGS_MODULE": "config.settings",
    }
    name = f"test_{uuid.uuid4().hex[:12]}"
    environment["TARIFFDESK_NAME"] = name
    server = environment.get("DATABASE_URL", "")
    if server.startswith("postgres"):
        environment["DATABASE_URL"] = urlsplit(server)._replace(path=f"/{name}").geturl()
        _on_postgres(server, f"CREATE DATABASE {name}")
    elif RUN_FOLDER in environment and not is_new:
        copy_empty_desk(environment)
    try:
        yield environment
    finally:
        if server.startswith("postgres"):
            _on_postgres(server, f"DROP DATABASE {name} WITH (FORCE)")
        if url := environment.get("REDIS_URL"):
            client = redis.Redis.from_url(url)
            for key in client.scan_iter(f"{name}*"):
                client.delete(key)


def copy_empty_desk(environment):
    """`migrate` makes its SQLite tables once for all the tests' processes."""
    _copy_made_once("empty", environment, lambda made: command(made, "migrate"))


def copy_sample_market(environment):
    """On SQLite, `start` generates it once for all the tests' processes."""

    def generate(made):
        copy_empty_desk(made)
        with started(made):
            pass

    if not environment.get("DATABASE_URL"):
        _copy_made_once("sample-market", environment, generate)


def _copy_made_once(name, environment, make):
    """Fill the environment's data folder with a copy of one that `make` fills for the whole run."""
    original = Path(environment[RUN_FOLDER], name)
    with original.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not original.exists():
            make(environment | {"TARIFFDESK_HOME": str(original)})
    shutil.copytree(original, environment["TARIFFDESK_HOME"], dirs_exist_ok=True)


@contextmanager
def started(environment, *flags, program=(sys.executable, ROOT / "manage.py")):
    line = [*program, "start", "--port", "0", *flags]
    with subprocess.Popen(
        line,
        env=environment,
        cwd=Path(environment["TARIFFDESK_HOME"]).parent,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            banner = ""
            while "Ctrl-C" not in banner:
                more = process.stdout.readline()
                assert more, "start ended before it was ready"
                banner += more
            passwords = dict(re.findall(r"username: (\S+) +password: (\S+)", banner))
            yield RunningDesk(
                process, environment, re.search(r"http://[\d.:]+", banner)[0], passwords
            )
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(30)


def _on_postgres(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)
