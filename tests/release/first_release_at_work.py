"""Give the busy desk of format 1 approvals that wait and jobs that are queued.

The upgrade drill runs this with that release's own code, so it uses that release's names.
"""

import time_machine
from django.conf import settings
from django.test import Client

from core.models import Job, Proposal, User
from credit.models import Customer, Notice, Security, SecurityReturn
from tests.desk import Participant


def leave_work_waiting():
    settings.TARIFFDESK_REQUIRE_TOTP = False
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.create_user("analyst", role="analyst"))

    def press(record, button, **fields):
        client.post(record.get_absolute_url(), {button: "", "reason": "Generated", **fields})

    Participant("BUYER").post("returns/", {"amount": "100.00"})
    press(SecurityReturn.objects.get(), "recommend")
    press(Notice.objects.get(customer__code="UNSENT"), "withdraw")
    deposit = Security.objects.get(customer__code="SELLER")
    press(deposit, "amend", amount="40000", effective=str(deposit.effective))
    assert Proposal.objects.filter(status="pending").count() == 3

    everyone = list(Customer.objects.values_list("pk", flat=True))
    Job.objects.create(name="recalculate", arguments={"cause": "Generated", "customers": everyone})
    Job.objects.create(name="daily-credit", key="2026-05-12", arguments={"as_of": "2026-05-12"})


with time_machine.travel("2026-05-12 19:00Z"):
    leave_work_waiting()
