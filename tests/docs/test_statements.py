"""What the manual says of uploads, jobs and loads, tried as its reader would."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.models import Submission
from commitment.models import CaseFile
from core.models import Job, Proposal
from core.values import clock
from core.values.policy import current_version, settings_on
from market.models import GridCase
from tests.helpers import load, press, run, text_of

POLICY_HEADER = "setting,value,effective,reason\n"


def upload(client, kind, text):
    """Check a file, and load it if the preview allows. Gives the last page's text."""
    file = SimpleUploadedFile(f"{kind}.csv", text.encode())
    preview = client.post(f"/load/{kind}/", {"files": file}, follow=True)
    if Job.objects.latest("id").status != Job.Status.DONE:
        return text_of(preview)
    return text_of(client.post(preview.redirect_chain[-1][0], follow=True))


def test_the_grid_and_the_case_have_templates_that_load_and_solve(staff, tmp_path):
    for kind, name in (("grid", "grid-template.m"), ("case", "case-template.json")):
        assert b'href="?template=file"' in staff.get(f"/load/{kind}/").content
        answer = staff.get(f"/load/{kind}/?template=file")
        assert name in answer["Content-Disposition"]
        (tmp_path / name).write_bytes(answer.content)
        run("load", kind, tmp_path / name)
    assert (GridCase.objects.count(), CaseFile.objects.count()) == (1, 1)
    grid = tmp_path / "grid-template.m"
    assert run("dispatch", grid)[0]
    assert run("dispatch", tmp_path / "case-template.json", "--grid", grid)[0]


def test_jobs_links_each_person_only_to_what_opens_for_them(jobs_run, as_role):
    analyst, viewer = as_role("analyst"), as_role("viewer")
    upload(analyst, "customers", "customer,name\nALPHA,Alpha\n")
    run("run_job", "daily-credit")

    def linked(client):
        addresses = set(re.findall(r'href="(/jobs/\d+/)"', client.get("/jobs/").content.decode()))
        assert all(client.get(address).status_code == 200 for address in addresses)
        return {job.name for job in Job.objects.all() if job.get_absolute_url() in addresses}

    assert linked(analyst) - linked(viewer) == {"upload"}
    assert "daily-credit" in linked(viewer)
    assert "upload" in text_of(viewer.get("/jobs/"))


@pytest.mark.parametrize(
    ("update", "statuses"), [(False, ["approved"]), (True, ["replaced", "approved"])]
)
def test_update_submits_a_file_again_in_place_of_its_submission(alpha, update, statuses):
    file = "Bid ID,Source,Sink,Class,Type,Period,Bid Curve[1](MW),Bid Curve[1]($/MW)\n"
    file += "W1,B,A,ON,BUY,Jun_26,4,0\n"  # It needs 2,816 of the 2,960 available.
    load("submission", file, customer="ALPHA", auction="MAY")
    load("submission", file, customer="ALPHA", auction="MAY", update=update)
    assert [each.status for each in Submission.objects.order_by("id")] == statuses


def test_the_monitor_proposes_the_impact_threshold_and_no_other_setting(jobs_run, as_role):
    def threshold():
        return settings_on(clock.today(), current_version())["impact_threshold"]

    monitor = as_role("monitor")
    other = upload(monitor, "impact-threshold", f"{POLICY_HEADER}netting_share,1,2020-01-01,No\n")
    assert "netting_share" in other
    assert not Proposal.objects.exists()

    upload(monitor, "impact-threshold", f"{POLICY_HEADER}impact_threshold,15,2020-01-01,Held\n")
    assert threshold() == 25
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert threshold() == 15
