"""What a desk of format 1 does after its upgrade. It runs in a process with its own database."""

import time_machine

from credit.models import Run
from credit.services.replays import replay
from tests.desk import CHARGE_HEADER, calls, figures
from tests.helpers import load, report, run


def totals():
    return {row["customer"]: row["total_requirement"] for row in report("requirements")}


def check(backup):
    """See make_busy_database.py for what the desk holds."""
    with time_machine.travel("2026-05-12 20:00Z") as traveller:
        run("restore", backup)
        assert set(Run.objects.values_list("edition", flat=True)) == {1}
        assert not [each for old in Run.objects.all() for _, each in replay(old) if each]
        assert {row["as_of"] for row in report("requirements")} == {"2026-05-12"}
        changed = ("CURVE", "SELLER", "GAP", "STALE")
        assert [totals()[code] for code in changed] == ["0.00", "1.60", "7560.00", "1408.00"]

        run("run_job", "daily-credit")
        # CURVE: (1,176 − 352) × 50 MW. SELLER: its whole cost, 1,056 × 10 MW.
        assert [totals()[code] for code in changed] == ["41200.00", "10560.00", "7560.00", None]
        assert figures("GAP")["status"] == "stale"
        assert (figures("ALPHA")["arranged"], figures("ALPHA")["status"]) == ("14080.00", "covered")
        assert calls() == [("issued", "600.00"), ("issued", "700.00")]

        run("void", "security", "PART", "--reason", "It bounced")
        traveller.move_to("2026-05-15 15:00Z")
        assert calls() == [("overdue", "1000.00"), ("issued", "700.00")]  # One was never mailed.
        exported = report("approved-items", "--auction", "MAY")
        assert [row["Customer"] for row in exported] == ["CURVE", "ALPHA"]

        load("charges", f"{CHARGE_HEADER}MORE,BETA,2026-05-13,9000,invoiced\n")
        load("charges", f"{CHARGE_HEADER}BETA,BETA,2026-05-01,5520,paid\n")
        assert calls() == [("cured", "0.00"), ("issued", "700.00"), ("draft", "4480.00")]
        run("verify")
    print("carried on")
