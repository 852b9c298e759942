"""The server set-up, process by process, on a database and a Redis that nothing else uses."""

import json
import os
import secrets
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psycopg
import urllib3

from tests.local_server import free_port
from tests.running import ROOT, command

WAITING = "FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Still not so after {seconds} seconds."
        time.sleep(0.1)
    return found


class Fleet:
    def __init__(self, environment, folder):
        self.folder, self.processes = folder, {}
        self.port, self.redis_port = free_port(), free_port()
        self.environment = environment | {
            "REDIS_URL": f"redis://127.0.0.1:{self.redis_port}/0",
            "SECRET_KEY": secrets.token_urlsafe(50),
            "TARIFFDESK_HTTPS": "true",
            "TARIFFDESK_CATCH_UP_SECONDS": "1",
            "TARIFFDESK_METRICS_TOKEN": "drill",
            "C_FORCE_ROOT": "1",
        }

    @contextmanager
    def running(self, *, web=2, credit=2):
        try:
            self.start_redis()
            self.serve("web", "--bind", f"127.0.0.1:{self.port}", "--processes", str(web))
            self.serve("credit", "--processes", str(credit))
            self.serve("long")
            self.serve("beat")
            eventually(self.is_well)
            yield self
        finally:
            for name in list(self.processes):
                self.kill(name)

    def serve(self, role, *flags):
        self.start(role, sys.executable, ROOT / "manage.py", "serve", role, *flags)

    def start_redis(self):
        place = ("--bind", "127.0.0.1", "--port", str(self.redis_port))
        self.start("redis", "redis-server", *place, "--save", "")

    def start(self, name, *line):
        with (self.folder / f"{name}.log").open("a") as log:
            options = {"stdout": log, "stderr": log, "start_new_session": True, "cwd": self.folder}
            self.processes[name] = subprocess.Popen(line, env=self.environment, **options)

    def kill(self, name):
        process = self.processes.pop(name)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def kill_children(self, name):
        """Those that do the work. Their parent is left to replace them."""
        subprocess.run(["pkill", "-KILL", "-P", str(self.processes[name].pid)], check=True)

    def log(self, name):
        lines = (self.folder / f"{name}.log").read_text().splitlines()
        return [json.loads(line) for line in lines if line.startswith("{")]

    def command(self, *arguments):
        return command(self.environment, *arguments)

    def python(self, code):
        return self.command("shell", "--no-imports", "--command", code)

    def sql(self, statement, *values):
        with psycopg.connect(self.environment["DATABASE_URL"], autocommit=True) as connection:
            cursor = connection.execute(statement, values)
            return cursor.fetchall() if cursor.description else None

    def count(self, rows, *values):
        return self.sql(f"SELECT count(*) FROM {rows}", *values)[0][0]

    @contextmanager
    def holding(self, table, mode="EXCLUSIVE"):
        """Whoever writes to the table stops there. With ACCESS EXCLUSIVE, whoever reads it too."""
        with psycopg.connect(self.environment["DATABASE_URL"]) as connection:
            connection.execute(f"LOCK {table} IN {mode} MODE")
            yield

    def stopped_at(self, table, how_many=1):
        rows = f"{WAITING.removeprefix('FROM ')} AND query LIKE %s"
        eventually(lambda: self.count(rows, f"%{table}%") >= how_many)

    def request(self, method, route, body=None, **headers):
        """As the proxy would pass it on."""
        return urllib3.request(
            method,
            f"http://127.0.0.1:{self.port}{route}",
            json=body,
            headers={"X-Forwarded-Proto": "https"} | headers,
            retries=False,
            timeout=300,
        )

    def health(self):
        with suppress(urllib3.exceptions.HTTPError):
            return self.request("GET", "/healthz").json()
        return {}

    def is_well(self):
        health, parts = (
            self.health(),
            ("database", "broker", "beat", "credit_workers", "long_workers"),
        )
        return all(health.get(part) == "ok" for part in parts)

    def queue(self, name):
        """Only the row is written, as if the message to the broker had been lost."""
        return self.sql(
            "INSERT INTO core_job (name, arguments, key, status, created, attempts, summary, "
            "address, notes, storage_format) "
            "VALUES (%s, '{}', '', 'queued', now(), 0, '', '', '[]', 2) RETURNING id",
            name,
        )[0][0]

    def ending_of(self, job, seconds=90):
        ended = "SELECT status, attempts FROM core_job WHERE id = %s AND finished IS NOT NULL"
        return eventually(lambda: self.sql(ended, job), seconds)[0]

    def settle_down(self, seconds=90):
        eventually(lambda: not self.count("core_job WHERE finished IS NULL"), seconds)
