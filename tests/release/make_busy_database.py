"""Write `busy/generated-1.sqlite3.xz`: a generated desk of format 1, caught in mid-work.

It needs that release's code. In a checkout of commit 39721a2, run
`PYTHONPATH=. python THIS_FILE OUTPUT`. Each customer stands for one thing that edition 2 changed.
"""

import lzma
import os
import sys
import tempfile
from datetime import date
from pathlib import Path

import django
import time_machine
from django.core.management import call_command

CUSTOMERS = ("CURVE", "SELLER", "BUYER", "GAP", "STALE", "UNSENT")


def build():
    from django.conf import settings

    from auctions.models import Submission
    from auctions.services.submissions import record_arrangement
    from credit.models import Transfer
    from credit.services.transfers.deciding import approve, confirm
    from tests import desk
    from tests.helpers import daily_prices, load, run

    desk.build_desk()
    desk.open_auction()
    load("policy", "setting,value,effective,reason\nminimum_per_mwh,0.01,2026-01-01,Generated\n")
    rows = "".join(f"{code},{code},{code}@desk.example\n" for code in CUSTOMERS)
    load("customers", f"customer,name,email\n{rows}")
    for code in CUSTOMERS[:-1]:
        desk.deposit(code, 50_000)
    for year, prices in ((2024, {"A": 0, "B": 1, "C": 3}), (2025, {"A": 0, "B": 1})):
        load("prices", daily_prices(date(year, 8, 1), date(year, 8, 31), lambda _, p=prices: p))
    tcrs = (
        "KEPT,SELLER,A,C,Jun_26,ON,10,auction,1056\n"
        "PROXIED,GAP,C,A,Aug_26,ON,10,bilateral,\n"
        "FIRST,STALE,B,A,Jun_26,ON,1,bilateral,\n"
    )
    load("tcrs", desk.TCR_HEADER + tcrs)

    desk.Participant("CURVE").submit(desk.bid(1, (0, 2_000), (100, 352), path="AB"))
    sale = {"buyer": "BUYER", "items": [{"tcr_id": "KEPT", "mw": 10}], "first_day": "2026-06-02"}
    desk.Participant("SELLER").post("transfers/", sale)
    confirm(Transfer.objects.get(), by=None)
    approve(Transfer.objects.get(), by=None)
    stale = desk.Participant("STALE")
    withdrawn = stale.submit(desk.bid(1, (1, 0)))["id"]
    run("run_job", "daily-credit")
    stale.post(f"submissions/{withdrawn}/withdraw/")
    load("tcrs", f"{desk.TCR_HEADER}SECOND,STALE,B,A,Sep_26,ON,1,bilateral,\n")

    desk.owe("BETA", 5_520)
    run("run_job", "daily-credit")
    desk.issue_drafts()
    load("security", f"{desk.SECURITY_HEADER}PART,BETA,cash,400,2026-05-12,\n")
    desk.owe("UNSENT", 700)
    run("run_job", "daily-credit")
    settings.TARIFFDESK_SENDS_MAIL, settings.EMAIL_BACKEND = True, "no.such.Backend"
    desk.issue_drafts()
    settings.TARIFFDESK_SENDS_MAIL = False

    number = desk.Participant("ALPHA").submit(desk.conversion("c", "A1", 20))["id"]
    record_arrangement(Submission.objects.get(pk=number), "Generated guarantee", by=None)
    run("run_job", "daily-credit")
    run("run_job", "daily-credit", "--as-of", "2026-05-25")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(TARIFFDESK_HOME=home, DATABASE_URL="", REDIS_URL="")
        os.environ.update(DJANGO_SETTINGS_MODULE="config.settings", ALLOWED_HOSTS="testserver")
        django.setup()
        call_command("migrate", verbosity=0)
        with time_machine.travel("2026-05-12 15:00Z"):
            build()
        call_command("backup", backup := Path(home, "backup"))
        Path(sys.argv[1]).write_bytes(lzma.compress(backup.read_bytes()))
