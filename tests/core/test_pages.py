import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.access.confidential import is_confidential
from core.files.kinds import loaders
from core.jobs.queue import perform
from core.models import Job
from credit.models import Customer
from market.models import Location
from tests.helpers import load, run, text_of

CUSTOMERS = b"customer,name\nA,<b>Alpha</b>\n"


def upload(client, kind, content, **fields):
    file = SimpleUploadedFile(f"{kind}.csv", content)
    return client.post(f"/load/{kind}/", {"files": file, **fields}, follow=True)


def test_a_preview_stores_nothing_and_a_double_click_loads_once(staff, transactional_db):
    preview = upload(staff, "customers", CUSTOMERS)
    assert "Nothing is stored yet. Loading gives: 1 added." in text_of(preview)
    assert b"<b>Alpha" not in preview.content
    assert not Customer.objects.exists()
    first, second = (staff.post(preview.request["PATH_INFO"]) for _ in range(2))
    assert first.url == second.url
    assert Customer.objects.get().name == "<b>Alpha</b>"


def test_a_refused_upload_lists_its_problems_and_cannot_be_confirmed(staff, transactional_db):
    preview = upload(staff, "customers", b"customer,name,email\nA,Alpha,nobody\n")
    assert 'customers.csv line 2, email: found "nobody"' in text_of(preview)
    assert staff.post(preview.request["PATH_INFO"]).status_code == 404


def test_a_large_upload_is_left_to_a_worker(staff, transactional_db, settings):
    settings.TARIFFDESK_BACKGROUND_BYTES = 10
    assert "Waiting for a worker" in text_of(upload(staff, "customers", CUSTOMERS))
    assert perform(Job.objects.get().pk).summary == "1 added."


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_the_templates_load_as_they_are(traveller, staff, as_role, form):
    monitor = as_role("monitor")
    load("locations", "location\nSPPSOUTH_HUB\n")
    for kind in (
        "prices",
        "closures",
        "policy",
        "customers",
        "tcrs",
        "security",
        "charges",
        "arrs",
        "auctions",
        "interest-rates",
        "studies",
        "upgrades",
        "sponsors",
        "reservations",
        "factors",
        "positions",
        "contracts",
        "schedules",
        "schedule-quantities",
        "gfas",
        "gfa-schedules",
        "guides",
        "areas",
        "resources",
        "resource-factors",
        "resource-hours",
        "binding-constraints",
        "must-offer",
        "facility-events",
    ):
        client = monitor if is_confidential(loaders[kind].permission) else staff
        template = client.get(f"/load/{kind}/?template={form}").content
        assert "added" in load(kind, template, name=f"{kind}.{form}").summary


@pytest.mark.parametrize("loader", list(loaders), ids=lambda loader: loader.name)
def test_each_kinds_help_describes_its_columns(loader, capsys):
    with pytest.raises(SystemExit):
        run("load", loader.name, "--help")
    text = capsys.readouterr().out
    assert all(column.name in text for column in loader.columns)


def test_an_export_is_filtered_and_sorted_like_the_page(staff):
    query = "period=Nov_26&calendar-search=thursday&calendar-sort=-day&calendar-export=csv"
    lines = staff.get(f"/reports/calendar/?{query}").content.decode("utf-8-sig").splitlines()
    assert [line[:10] for line in lines[1:]] == [
        "2026-11-26",
        "2026-11-19",
        "2026-11-12",
        "2026-11-05",
    ]
    assert lines[1] == "2026-11-26,Thursday,0,24,no,Thanksgiving Day"


@pytest.mark.parametrize("query", ["calendar-page=999", "calendar-page=x", "calendar-sort=nothing"])
def test_a_mistyped_address_still_shows_the_list(staff, query):
    assert "2026-11-26" in text_of(staff.get(f"/reports/calendar/?period=Nov_26&{query}"))


def test_a_file_option_in_an_address_is_never_read_as_a_path(staff, tmp_path):
    (file := tmp_path / "paths.csv").write_text("source,sink\nA,B\n")
    Location.objects.create(name="A")
    query = {"as_of": "2026-01-01", "period": "Jan_26", "class": "ON", "paths": str(file)}
    assert staff.get("/reports/reference-prices/", query).status_code == 404


def test_the_jobs_page_says_when_a_job_runs_though_it_is_not_due(staff, settings):
    settings.TARIFFDESK_DAILY_JOBS = {"daily-credit": 5}
    text = text_of(staff.get("/jobs/"))

    assert "Calculate every customer's requirement. Daily at 05:00 Central." in text
    assert "lapse transfers. Checked each minute." in text
