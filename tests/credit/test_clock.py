"""A notice's receipt and deadline, and runs for other days. ALPHA is short by 100.00."""

import io
from datetime import datetime

import pytest
from django.core import mail
from django.core.mail.backends.locmem import EmailBackend
from python_calamine import CalamineWorkbook

from core.jobs.schedule import catch_up
from core.models import Message
from core.values.clock import CENTRAL
from core.values.problems import Refused
from credit.models import Customer
from credit.services.notices import steps
from tests.desk import calls, figures, issue_drafts, letter_of_credit, owe, work_queue
from tests.helpers import load, report, run

pytestmark = pytest.mark.slow

NEXT_MONDAY = "2026-05-18 15:00Z"


@pytest.fixture(autouse=True)
def short(jobs_run, alpha, settings):
    settings.TARIFFDESK_DAILY_JOBS = {"daily-credit": 0}
    owe("ALPHA", 3_060)
    run("run_job", "daily-credit")


@pytest.fixture
def mail_server(settings, monkeypatch):
    """It is down, until its `is_up` is set."""

    class Server:
        is_up = False

    def send_messages(backend, messages, send=EmailBackend.send_messages):
        if not Server.is_up:
            raise ConnectionRefusedError
        return send(backend, messages)

    settings.TARIFFDESK_SENDS_MAIL = True
    monkeypatch.setattr(EmailBackend, "send_messages", send_messages)
    return Server


def test_a_notice_whose_mail_has_not_left_cannot_fall_due(mail_server, alpha, traveller):
    (notice,) = issue_drafts()
    traveller.move_to(NEXT_MONDAY)
    catch_up()
    (row,) = report("notices")
    assert (row["status"], row["received"], row["due"]) == ("issued", None, None)
    (shown,) = alpha.get("notices/", status="issued").json()["results"]
    assert (shown["awaits_delivery"], shown["due"]) == (True, "2026-05-20T17:00:00-05:00")
    assert "has not accepted this notice" in work_queue("Notices, by time left")[0]
    with pytest.raises(Refused, match="is issued"):
        steps.record_default(notice, "Late", by=None)


def test_it_is_received_when_its_mail_goes_through(mail_server, traveller):
    issue_drafts()
    traveller.move_to(NEXT_MONDAY)
    mail_server.is_up = True
    catch_up()
    (row,) = report("notices")
    assert (row["received"][:13], row["due"]) == ("2026-05-18T10", "2026-05-20T17:00:00-05:00")
    catch_up()
    moved = next(each for each in mail.outbox if "deadline has moved" in each.subject)
    assert "Wed 20 May 2026 17:00" in moved.body


def test_mail_that_goes_at_once_sets_the_deadline_in_the_letter(mail_server):
    mail_server.is_up = True
    issue_drafts()
    assert report("notices")[0]["due"] == "2026-05-14T17:00:00-05:00"
    assert len(mail.outbox) == 1


def test_a_receipt_by_other_means_stands_when_the_mail_goes_later(mail_server, traveller):
    (notice,) = issue_drafts()
    traveller.move_to("2026-05-14 15:00Z")
    steps.record_receipt(notice, datetime(2026, 5, 13, 9, tzinfo=CENTRAL), "By courier", by=None)
    mail_server.is_up = True
    catch_up()
    assert report("notices")[0]["due"] == "2026-05-15T17:00:00-05:00"


def test_with_no_mail_server_staff_deliver_it_and_no_address_is_needed():
    load("customers", "customer,name,email\nALPHA,Alpha,\n", update=True)
    issue_drafts()
    assert report("notices")[0]["due"] == "2026-05-14T17:00:00-05:00"


def test_a_receipt_never_moves_a_deadline_into_the_past(traveller):
    (notice,) = issue_drafts()
    traveller.move_to("2026-05-15 15:00Z")
    steps.record_receipt(notice, datetime(2026, 5, 14, 9, tzinfo=CENTRAL), "Late", by=None)
    with pytest.raises(Refused, match="never moves into the past"):
        steps.record_receipt(notice, datetime(2026, 5, 12, 12, tzinfo=CENTRAL), "Slip", by=None)
    assert report("notices")[0]["due"] == "2026-05-18T17:00:00-05:00"


def test_the_apis_filters_do_not_wait_for_the_job(alpha, beta, traveller):
    issue_drafts()
    beta.post("transfers/", {"buyer": "ALPHA", "items": [{"tcr_id": "T2", "mw": 1}]})
    traveller.move_to("2026-06-01 15:00Z")

    def count(route, status):
        return len(alpha.get(route, status=status).json()["results"])

    assert [count("notices/", status) for status in ("issued", "overdue")] == [0, 1]
    assert [count("transfers/", status) for status in ("proposed", "lapsed")] == [0, 1]


@pytest.mark.parametrize("day", ["2026-04-30", "2026-05-11", "2026-05-25"])
def test_a_run_for_another_day_is_only_a_study(day, alpha):
    Customer.objects.update(statement_format="pdf")
    letter_of_credit("LC", 5_000, "2026-05-12", "2026-05-20", customer="BETA")
    owe("BETA", 6_000)
    before = calls(), report("requirements"), Message.objects.count()

    _, said = run("run_job", "daily-credit", "--as-of", day)

    assert "this is a study" in said
    assert (calls(), report("requirements"), Message.objects.count()) == before
    assert report("requirements", "--as-of", day)[1]["shortfall"] == "1480.00"
    assert alpha.get("statement/").headers["Content-Disposition"].endswith('2026-05-12.pdf"')


def test_a_study_of_a_day_to_come_is_not_that_days_figure_when_it_comes(traveller, alpha):
    run("run_job", "daily-credit", "--as-of", "2026-05-13")
    traveller.move_to("2026-05-13 06:00Z")
    assert figures("BETA")["as_of"] == "2026-05-12"
    assert alpha.get("statement/", day="2026-05-13").status_code == 404


def test_a_study_rewrites_no_statement(traveller, alpha):
    def statement():
        return alpha.get("statement/", day="2026-05-12", format="xlsx").content

    def position():
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(statement()))
        return sheet.get_sheet_by_name("Position").to_python()

    before = position()
    traveller.move_to("2026-05-13 15:00Z")
    owe("ALPHA", 0)
    run("run_job", "daily-credit", "--as-of", "2026-05-12")
    assert ["Unpaid charges", 3_060] in before == position()


def test_a_change_after_a_study_is_recalculated_for_today():
    run("run_job", "daily-credit", "--as-of", "2026-05-25")
    owe("ALPHA", 3_100)
    assert (figures("ALPHA")["as_of"], calls()) == ("2026-05-12", [("draft", "140.00")])
