"""The set-up at work, and then under each kind of fault."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
import urllib3
from aiosmtpd.controller import Controller
from celery import Celery

from tests.desk import CHARGE_HEADER
from tests.local_server import serving
from tests.running import ROOT, attempt
from tests.servers.fleet import WAITING, eventually
from tests.servers.market import both_classes, tcr_file

FIGURES = "customer_id, portfolio_requirement, total_requirement, available, digest"


def newest_run(fleet):
    newest = "SELECT max(run_id) FROM credit_requirement"
    return fleet.sql(
        f"SELECT {FIGURES} FROM credit_requirement WHERE run_id = ({newest}) ORDER BY 1"
    )


def daily_runs(fleet):
    return fleet.count("credit_run WHERE cause = 'Daily run'")


def call_collateral(fleet, code, owed):
    """A charge makes the customer short, a worker drafts the notice, and staff issue it."""
    ((customer,),) = fleet.sql("SELECT id FROM core_organisation WHERE code = %s", code)
    charges = f"{CHARGE_HEADER}{code},{code},2020-01-01,{owed},invoiced\n"
    fleet.python(f"from tests.helpers import load; load('charges', {charges!r})")
    eventually(
        lambda: fleet.count("credit_notice WHERE status = 'draft' AND customer_id = %s", customer)
    )
    fleet.python("from tests.desk import issue_drafts; issue_drafts()")


class Mailbox(list):
    def __init__(self, fleet):
        self.server = Controller(self, hostname="127.0.0.1", port=fleet.mail_port)

    def __enter__(self):
        self.server.start()
        return self

    def __exit__(self, *_):
        self.server.stop()

    async def handle_DATA(self, server, session, envelope):
        self.extend(envelope.rcpt_tos)
        return "250 OK"


def test_a_bid_leads_to_a_notice(fleet, call):
    decision = call("C1", "submissions/", both_classes("first", 5)).json()
    assert (decision["status"], decision["requirement"]) == ("approved", "7440.00")

    with Mailbox(fleet) as recipients:
        call_collateral(fleet, "C1", 2_000)
        eventually(lambda: "C1@x.example" in recipients)

    (notice,) = call("C1", "notices/").json()["results"]
    assert (notice["status"], notice["amount"]) == ("issued", "928.00")  # 1,488 + 7,440 + 2,000.


def test_two_workers_share_the_daily_run_and_give_the_cents_of_one_process(fleet):
    with fleet.holding("credit_charge", "ACCESS EXCLUSIVE"):
        job = fleet.queue("daily-credit")
        fleet.stopped_at("credit_charge", 2)
    assert fleet.ending_of(job) == ("done", 1)
    shared = newest_run(fleet)

    fleet.python(
        "from django.conf import settings; from tests.helpers import run;"
        "settings.TARIFFDESK_BATCH_TCRS = 99; run('run_job', 'daily-credit')"
    )

    assert newest_run(fleet) == shared
    assert {row[1] for row in shared} == {148_800}
    assert [line for line in fleet.log("credit") if line.get("job") == job][-2]["workers"] == 2


def test_a_study_that_is_stuck_delays_no_credit_job(fleet):
    with fleet.holding("risk_study"):
        for _ in range(3):
            fleet.queue("forecast")
        fleet.stopped_at("risk_study")
        assert fleet.ending_of(fleet.queue("daily-credit")) == ("done", 1)


def test_metrics_and_logs_tell_of_requests_and_the_desks_state(fleet, call):
    request_id = call("C2", "credit/").headers["X-Request-ID"]

    metrics = fleet.request("GET", "/metrics", Authorization="Bearer drill").data.decode()

    assert 'tariffdesk_check_ok{check="broker"} 1.0' in metrics
    assert 'tariffdesk_request_seconds_count{route="/api/v1/credit/",status="200"}' in metrics
    (line,) = (line for line in fleet.log("web") if line.get("request_id") == request_id)
    assert (line["route"], line["status"]) == ("/api/v1/credit/", 200)


def test_the_deployment_check_is_clean_and_unsafe_settings_are_refused(fleet):
    assert "no issues" in fleet.command("check", "--deploy", "--fail-level", "WARNING")
    unsafe = {"SECRET_KEY": "short", "TARIFFDESK_DEBUG": "on", "ALLOWED_HOSTS": "*"}
    unsafe |= {"TARIFFDESK_HTTPS": "off", "REDIS_URL": ""}

    done = attempt(fleet.environment | unsafe, "serve", "beat", timeout=60)

    assert done.returncode == 1
    assert [name for name in unsafe if name not in done.stderr] == []


@pytest.mark.parametrize(
    ("table", "mode"), [("credit_charge", "ACCESS EXCLUSIVE"), ("credit_requirement", "EXCLUSIVE")]
)
@pytest.mark.parametrize("fault", ["workers killed", "connections dropped"])
def test_a_run_cut_off_while_valuing_or_storing_is_made_once(fleet, fault, table, mode):
    before = daily_runs(fleet)

    with fleet.holding(table, mode):
        job = fleet.queue("daily-credit")
        fleet.stopped_at(table)
        if fault == "workers killed":
            fleet.kill_children("credit")
        else:
            fleet.sql(f"SELECT pg_terminate_backend(pid) {WAITING}")

    assert fleet.ending_of(job) == ("done", 2)
    assert daily_runs(fleet) == before + 1
    assert {row[1] for row in newest_run(fleet)} == {148_800}
    assert fleet.count("core_part") == 0


def test_a_run_outlives_a_helper(fleet):
    leader = "SELECT pid FROM pg_locks WHERE locktype = 'advisory'"

    with fleet.holding("credit_charge", "ACCESS EXCLUSIVE"):
        job = fleet.queue("daily-credit")
        fleet.stopped_at("credit_charge", 2)
        assert (
            len(fleet.sql(f"SELECT pg_terminate_backend(pid) {WAITING} AND pid NOT IN ({leader})"))
            == 1
        )

    assert fleet.ending_of(job) == ("done", 1)
    assert len(newest_run(fleet)) == fleet.count("credit_customer")


@pytest.mark.parametrize(("fault", "code"), [("web killed", "C2"), ("connection dropped", "C3")])
def test_a_submission_cut_off_is_booked_once_when_it_is_sent_again(fleet, call, fault, code):
    def submit():
        return call(code, "submissions/", both_classes("cut", 1), **{"Idempotency-Key": "cut"})

    with ThreadPoolExecutor() as pool, fleet.holding("auctions_submissionitem"):
        first = pool.submit(submit)
        fleet.stopped_at("auctions_submissionitem")
        if fault == "web killed":
            fleet.kill_children("web")
            assert isinstance(first.exception(), urllib3.exceptions.HTTPError)
        else:
            fleet.sql(f"SELECT pg_terminate_backend(pid) {WAITING}")
            assert first.result().status == 503
    assert call(code, "submissions/").json()["results"] == []

    second = submit().json()
    fleet.kill_children("web")

    assert eventually(fleet.is_well)
    assert submit().json() == second
    assert call(code, "credit/").json()["bid_requirement"] == "1488.00"


def test_a_load_killed_half_way_leaves_nothing(fleet, tmp_path):
    (customers := tmp_path / "customers.csv").write_text(
        "customer,name,email\nLATE,Late,late@x.example\n"
    )
    (tcrs := tmp_path / "tcrs.csv").write_text(tcr_file("L", ["LATE"]))
    fleet.command("load", "customers", customers)
    loaded = "credit_tcr WHERE tcr_id LIKE 'L%%'"

    with fleet.holding("credit_holdingentry"):
        fleet.start("load", sys.executable, ROOT / "manage.py", "load", "tcrs", tcrs)
        fleet.stopped_at("credit_holdingentry")
        fleet.kill("load")
    assert fleet.count(loaded) == 0

    fleet.command("load", "tcrs", tcrs)
    assert fleet.count(loaded) == 2


def test_bids_are_decided_while_redis_is_down_and_work_goes_on_after(fleet, call):
    fleet.kill("redis")

    decisions = [call("C4", "submissions/", both_classes(n, 3)).json() for n in ("one", "two")]
    job = fleet.queue("daily-credit")

    assert [each["status"] for each in decisions] == ["approved", "disapproved"]
    health = fleet.request("GET", "/healthz")
    assert (health.status, health.json()["broker"]) == (200, "down")
    assert fleet.request("GET", "/healthz?strict").status == 503
    fleet.start_redis()
    assert fleet.ending_of(job) == ("done", 1)
    assert newest_run(fleet)[3][2] == 4 * 148_800


def test_a_task_delivered_many_times_runs_once(fleet):
    before, prefix = (
        daily_runs(fleet),
        {"global_keyprefix": f"{fleet.environment['TARIFFDESK_NAME']}:"},
    )
    sender = Celery(broker=fleet.environment["REDIS_URL"], set_as_current=False)
    sender.conf.broker_transport_options = prefix
    fleet.kill("beat")  # So that only these messages can start it.
    job = fleet.queue("daily-credit")

    for _ in range(2):
        for _ in range(3):
            sender.send_task("core.tasks.perform", [job], queue="credit")
        assert fleet.ending_of(job) == ("done", 1)

    fleet.serve("beat")
    assert fleet.ending_of(fleet.queue("deadlines")) == ("done", 1)
    assert daily_runs(fleet) == before + 1


def test_mail_and_webhooks_that_fail_are_sent_once_they_can_be(fleet, call):
    status, events = [500], []
    of_the_notice = "core_message WHERE (recipient LIKE 'C5@%%' OR subject = 'notice.issued')"

    def hook(request):
        events.append((status[0], json.loads(request.body)))
        return status[0], {}, b""

    with ExitStack() as stack:
        call("C5", "webhooks/", {"url": stack.enter_context(serving(hook))})
        call_collateral(fleet, "C5", 9_000)
        eventually(lambda: fleet.count(f"{of_the_notice} AND error != ''") == 2)

        status[0], recipients = 200, stack.enter_context(Mailbox(fleet))
        fleet.settle_down()
        fleet.sql("UPDATE core_message SET next_attempt = now()")  # The minute's wait is over.
        eventually(lambda: fleet.count(f"{of_the_notice} AND status = 'sent'") == 2)

    (_, refused), (answer, taken) = (each for each in events if each[1]["event"] == "notice.issued")
    assert (answer, taken, recipients.count("C5@x.example")) == (200, refused, 1)


def test_after_all_that_every_ledger_adds_up(fleet):
    checks = json.loads(fleet.command("verify", "--format", "json"))
    assert {each["check"]: each["checked"] for each in checks}["credit runs"] == fleet.count(
        "credit_run"
    )
