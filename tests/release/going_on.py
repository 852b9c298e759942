"""What waited on a desk of format 1 is finished after its upgrade. It runs in its own process."""

import time_machine

from core.access.proposals import approve
from core.jobs.queue import perform
from core.models import Job, Proposal, User
from tests.desk import calls, figures
from tests.helpers import report, run


def finish_the_day():
    """See make_busy_database.py and first_release_at_work.py for what waited."""
    with time_machine.travel("2026-05-12 20:00Z") as traveller:
        queued = list(Job.objects.filter(status="queued").order_by("id"))
        assert {"recalculate", "daily-credit"} <= {job.name for job in queued}
        assert {perform(job.pk).status for job in queued} == {"done"}
        assert calls() == [("issued", "600.00"), ("issued", "700.00")]

        manager = User.objects.create_user("manager", role="manager")
        for proposal in Proposal.objects.filter(status="pending"):
            approve(proposal, by=manager)
        assert {each.status for each in Proposal.objects.all()} == {"approved"}
        run("run_job", "daily-credit")
        assert figures("SELLER")["security"] == "40000.00"
        assert figures("BUYER")["returns_approved"] == "100.00"
        assert [status for status, _ in calls()] == ["issued", "withdrawn", "draft"]

        traveller.move_to("2026-05-14 15:00Z")
        exported = report("approved-items", "--auction", "MAY")
        assert [row["Customer"] for row in exported] == ["CURVE", "ALPHA"]
        run("verify")
    print("went on")
