import os
import tempfile
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.db import connections

from config import processes
from config.home import CODE_ROOT
from config.safety import require_safe_settings, warn_of_a_wrong_clock
from core.access.sign_on.passwords import emergency_warnings
from core.management.base import DeskCommand
from core.values.problems import Refused

USUAL_PROCESSES = {"web": 4, "credit": 4, "long": 1, "beat": 1}


class Command(DeskCommand):
    help = "Run one role of the server set-up. It refuses to start with unsafe settings."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "role",
            choices=USUAL_PROCESSES,
            help="The web server, workers for credit jobs or for solves and studies, or beat.",
        )
        parser.add_argument("--bind", default="127.0.0.1:8000", help="Where web listens.")
        parser.add_argument("--processes", type=int, help="By default 4, and 1 for long.")

    def handle(self, *, role: str, bind: str, **options: Any) -> None:
        count = USUAL_PROCESSES[role] if options["processes"] is None else options["processes"]
        if count < 1:
            raise Refused("--processes must be at least 1.")
        require_safe_settings()
        warn_of_a_wrong_clock()
        self.tell(emergency_warnings() if role == "web" else [])
        connections.close_all()
        environment = {"TARIFFDESK_LOG_FORMAT": "json", **os.environ}
        environment["TARIFFDESK_HOME"] = str(settings.TARIFFDESK_HOME)
        if role == "web":
            environment["PROMETHEUS_MULTIPROC_DIR"] = tempfile.mkdtemp(prefix="tariffdesk-metrics-")
            line = processes.web(bind, count)
        else:
            line = processes.beat() if role == "beat" else processes.worker(role, "prefork", count)
        os.chdir(CODE_ROOT)
        os.execve(line[0], line, environment)
