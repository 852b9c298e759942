"""Write this release's generated database: `python -m tests.release.make_database NUMBER`.

Do so once for each release that changes how anything is stored. Earlier files stay as they are.
"""

import json
import lzma
import os
import sys
import tempfile
from pathlib import Path

import django
import time_machine
from django.core.management import call_command


def build():
    from commitment.models import CaseFile
    from commitment.options import SolverOptions
    from core.jobs.queue import enqueue, perform
    from core.models import User
    from tests import desk
    from tests.commitment.builders import EXAMPLE
    from tests.helpers import load, run

    desk.build_desk()
    desk.open_auction()
    desk.give_alpha_one_of_everything(desk.Participant("ALPHA"), desk.Participant("BETA"))
    load("awards", "auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,c,1,\n")
    load("case", json.dumps(EXAMPLE), name="example.json")
    perform(enqueue("commit", case=CaseFile.objects.get().pk, **SolverOptions.read({})).pk)
    User.objects.create_user("analyst", role="analyst")
    run("run_job", "daily-credit")
    run("run_job", "upgrade-credits")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(TARIFFDESK_HOME=home, DATABASE_URL="", REDIS_URL="")
        os.environ.update(DJANGO_SETTINGS_MODULE="config.settings", ALLOWED_HOSTS="testserver")
        django.setup()
        call_command("migrate", verbosity=0)
        with time_machine.travel("2026-05-12 15:00Z"):
            build()
        call_command("backup", backup := Path(home, "backup"))
        with Path(__file__).with_name(f"generated-{sys.argv[1]}.sqlite3.xz").open("xb") as file:
            file.write(lzma.compress(backup.read_bytes()))
