import os
import shlex
import signal
import socket
import subprocess
import sys
import threading
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import connections
from waitress import create_server

from config import processes, sign_ins
from config.home import CODE_ROOT
from core.access.sign_on.passwords import emergency_warnings
from core.jobs import heartbeats
from core.jobs.broker import prepare_broker
from core.jobs.progress import terminal_bars
from core.management.base import DeskCommand
from core.models import Job, User
from core.values import clock
from core.values.problems import Refused
from demo.market import bring_up_to_date, build_sample_market, is_empty
from demo.models import SampleMarket

LOOPBACK = "127.0.0.1"
USUAL_PORTS = range(8000, 8020)
CELERY = {
    "credit worker": processes.worker(Job.Queue.CREDIT, "threads", 3),
    "long worker": processes.worker(Job.Queue.LONG, "threads", 2),
    "beat": processes.beat(),
}
SECONDS_TO_STOP = 4


class Command(DeskCommand):
    help = "Run the whole desk on this machine: web server, Celery workers and beat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--empty", action="store_true", help="Begin with no sample market.")
        parser.add_argument("--port", type=int, help="By default the first free one from 8000.")

    def handle(self, *, empty: bool, port: int | None, **options: Any) -> None:
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.default_int_handler)
        with suppress(KeyboardInterrupt), _listener(port) as listener:
            self._prepare(empty)
            with _celery() as children:
                _serve(listener)
                self._announce(listener.getsockname()[1])
                _watch(children)
        self.tell(["Stopped."])

    def _prepare(self, empty: bool) -> None:
        call_command("migrate", verbosity=0)
        if empty and SampleMarket.objects.exists():
            raise Refused(
                f"{settings.TARIFFDESK_HOME} holds the sample market. For your own data, set "
                "TARIFFDESK_HOME to another folder."
            )
        first_use = not User.objects.filter(is_service=False).exists()
        with terminal_bars() as progress:
            if first_use and is_empty() and not empty:
                self.tell(["Generating the sample market…"])
                build_sample_market(clock.today(), progress)
            bring_up_to_date(clock.today(), progress)
        if first_use:
            sign_ins.generate("admin", is_staff=True, is_superuser=True)
            if SampleMarket.objects.filter(is_full_size=False).exists():
                sign_ins.generate_for_sample()
        self.tell(emergency_warnings())
        prepare_broker(Job.Queue.values)
        heartbeats.record(heartbeats.BEAT)  # Its own first sign of life is a minute away.
        connections.close_all()

    def _announce(self, port: int) -> None:
        lines = [f"Tariff Desk is running at http://{LOOPBACK}:{port}/"]
        lines += [
            f"  username: {name:<13}  password: {word}"
            for name, word in sign_ins.still_valid().items()
        ]
        if preparation := _shell_preparation():
            lines += [f"To use the `tariffdesk` command in another terminal: {preparation}"]
        lines += [f"Its data is in {settings.TARIFFDESK_HOME}. Ctrl-C stops everything."]
        self.stdout.write("\n".join(lines))
        self.stdout.flush()


def _shell_preparation() -> str:
    """What another shell must run for `tariffdesk` to be found, and to reach this desk."""
    steps, programs = [], Path(sys.prefix) / "bin"
    if (programs / "activate").exists() and (programs / "tariffdesk").exists():
        steps.append(f". {shlex.quote(str(programs / 'activate'))}")
    if os.environ.get("TARIFFDESK_HOME"):
        steps.append(f"export TARIFFDESK_HOME={shlex.quote(str(settings.TARIFFDESK_HOME))}")
    return "; ".join(steps)


def _listener(port: int | None) -> socket.socket:
    for candidate in USUAL_PORTS if port is None else [port]:
        with suppress(OSError, OverflowError):
            return socket.create_server((LOOPBACK, candidate))
    raise Refused(f"Cannot listen on port {port or USUAL_PORTS[0]}. Choose another with --port.")


def _serve(listener: socket.socket) -> None:
    largest = settings.TARIFFDESK_MAX_BUNDLE_BYTES + 2**20
    server = create_server(
        get_wsgi_application(), sockets=[listener.dup()], threads=8, max_request_body_size=largest
    )
    threading.Thread(target=server.run, daemon=True).start()


@contextmanager
def _celery() -> Iterator[dict[str, subprocess.Popen[bytes]]]:
    environment = os.environ | {
        "TARIFFDESK_HOME": str(settings.TARIFFDESK_HOME),
        "C_FORCE_ROOT": "1",
    }
    children = {
        name: subprocess.Popen(line, cwd=CODE_ROOT, env=environment, stdout=subprocess.DEVNULL)
        for name, line in CELERY.items()
    }
    try:
        yield children
    finally:
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.SIG_IGN)
        for process in children.values():
            process.terminate()
        for process in children.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(SECONDS_TO_STOP)
            process.kill()  # A job that this cuts short is taken up again by catch-up.
            process.wait()


def _watch(children: dict[str, subprocess.Popen[bytes]]) -> None:
    while True:
        for name, process in children.items():
            with suppress(subprocess.TimeoutExpired):
                status = process.wait(0.5)
                raise Refused(
                    f"The Celery {name} stopped with status {status}, so the desk has too."
                )
