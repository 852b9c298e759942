"""An alarm stays while its cause does, and odd inputs are pointed out."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from core.models import Proposal, SettingChange
from credit import jobs
from tests.desk import CHARGE_HEADER, bid, deposit, work_queue
from tests.helpers import load, press, run

pytestmark = pytest.mark.usefixtures("jobs_run", "alpha")


def has_missed_run_alarm():
    return any(task.startswith("The daily run") for task in work_queue("Alarms"))


def test_the_missed_run_alarm_follows_the_last_run_of_all_customers(alpha, traveller):
    alpha.submit(bid(1, (1, 0)))
    run("run_job", "daily-credit")
    assert not has_missed_run_alarm()
    traveller.move_to("2026-05-14 07:00Z")  # Before today's run is due, and yesterday's was missed.
    load("awards", "auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,1,1,0\n")
    run("run_job", "daily-credit", "--as-of", "2026-05-13")
    assert has_missed_run_alarm()
    run("run_job", "daily-credit")
    assert not has_missed_run_alarm()


def test_a_failed_recalculation_stays_until_the_same_customers_are_recalculated(monkeypatch):
    run("run_job", "daily-credit")
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "refresh_customers", lambda *_: 1 / 0)
        load("charges", f"{CHARGE_HEADER}C,ALPHA,2026-05-01,9000,invoiced\n")
    deposit("BETA", 1)
    run("run_job", "daily-credit", "--as-of", "2026-05-11")
    assert len(work_queue("Failed jobs and messages")) == 1
    deposit("ALPHA", 1)
    assert work_queue("Failed jobs and messages") == []


def test_only_a_day_that_has_ended_can_be_settled(traveller):
    traveller.move_to("2026-05-31 05:10Z")
    with pytest.raises(CommandError, match="2026-05-31 has not ended"):
        run("settle", "--through", "2026-05-31")
    assert "Settled through 2026-05-30" in run("settle", "--through", "2026-05-30")[0]


def test_a_charge_for_a_day_to_come_is_pointed_out():
    rows = "C1,ALPHA,2026-05-12,5,calculated\nC2,ALPHA,2031-05-01,-500000,calculated\n"
    (warning,) = load("charges", CHARGE_HEADER + rows).warnings
    assert str(warning) == "charges.csv line 3, operating_day: 2031-05-01 has not come yet."


def test_a_file_whose_proposal_was_rejected_does_not_count_as_loaded(as_role):
    def upload():
        text = b"setting,value,effective,reason\nnetting_share,1,2026-01-01,Test\n"
        preview = analyst.post("/load/policy/", {"files": SimpleUploadedFile("p.csv", text)})
        return press(analyst, preview.url, "load")

    analyst, manager = as_role("analyst"), as_role("manager")
    upload()
    assert "seen before" in upload()
    press(manager, Proposal.objects.get(), "reject", reason="Not yet")
    assert "1 sent for a second person" in upload()
    press(manager, Proposal.objects.first(), "approve")
    assert "seen before" in upload()
    assert SettingChange.objects.count() == 1
