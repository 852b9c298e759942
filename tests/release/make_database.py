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
    add_the_back_offices_records()
    run("run_job", "daily-credit")
    run("run_job", "upgrade-credits")
    run("run_job", "early-warning")


def add_the_back_offices_records():
    """With one correction and one void. None of them moves a portfolio requirement."""
    from credit.models import Customer, Security
    from credit.services.holds import place_hold
    from credit.services.scans import attach_scan
    from tests import desk
    from tests.helpers import load, run

    load("contacts", "customer,email,receives\nALPHA,treasury@alpha.example,notices\n")
    load("issuers", "issuer,limit\nGenerated Bank,1000000\n")
    desk.letter_of_credit("L1", 5_000, expires="2026-12-31", issuer="Generated Bank")
    attach_scan(Security.objects.get(security_id="L1"), "L1.pdf", b"%PDF-1.4", by=None)
    charges = "PART,BETA,2026-05-01,{},invoiced\nSLIP,BETA,2026-05-02,9,invoiced\n"
    load("charges", desk.CHARGE_HEADER + charges.format(30))
    load("charges", desk.CHARGE_HEADER + charges.format(300), update=True)
    run("void", "charges", "SLIP", "--reason", "Generated")
    load("payments", "payment_id,charge_id,amount,paid_on\nP1,PART,100,2026-05-11\n")
    load("extra-requirements", "extra_id,customer,amount,last_day,grounds\nX,BETA,1,2026-12-31,G\n")
    prices = "G,2026-05-01,A,Jun_26,ON,0\nG,2026-05-01,B,Jun_26,ON,250\n"
    load("clearing-prices", f"auction,cleared,location,period,class,price\n{prices}")
    place_hold(Customer.objects.get(code="BETA"), "Generated", by=None)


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
