from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import time_machine
from celery import current_app
from django.db import DatabaseError, connection, transaction

from core.access.audit import audit
from core.jobs import queue
from core.jobs.locks import claim
from core.jobs.schedule import catch_up
from core.models import AuditEntry, Job
from core.values.problems import Refused


@pytest.fixture
def calls(db, monkeypatch, settings):
    """A job named probe, which notes each day that it runs for."""
    seen = []

    def probe(work):
        if error := work.arguments.get("error"):
            raise {"refusal": Refused, "bug": KeyError}[error]("why")
        seen.append(str(work.as_of))
        return "Done."

    monkeypatch.setitem(queue.job_kinds._declared, "probe", queue.JobKind("probe", "", probe))
    settings.TARIFFDESK_DAILY_JOBS = {}
    return seen


def test_a_job_delivered_twice_runs_once(calls):
    job = queue.enqueue("probe", as_of="2026-01-01")
    queue.perform(job.pk)
    assert queue.perform(job.pk).status == "done"
    assert calls == ["2026-01-01"]


@pytest.mark.parametrize(("error", "status"), [("refusal", "refused"), ("bug", "failed")])
def test_a_job_that_goes_wrong_records_why(calls, error, status):
    job = queue.perform(queue.enqueue("probe", error=error).pk)
    assert job.status == status
    assert "why" in job.summary + "".join(job.notes)


def test_missed_days_are_caught_up_in_order_and_once(calls, jobs_run, settings):
    settings.TARIFFDESK_DAILY_JOBS = {"probe": 5}
    for moment in ("2026-03-01 11:00Z", "2026-03-04 10:59Z", "2026-03-04 10:59Z"):
        with time_machine.travel(moment):
            catch_up()
    assert calls == ["2026-03-01", "2026-03-02", "2026-03-03"]  # 10:59 UTC is 04:59 Central.


def test_a_clock_that_was_once_a_year_ahead_stops_no_daily_run(calls, settings):
    settings.TARIFFDESK_DAILY_JOBS = {"probe": 5}
    for key in ("2026-03-01", "2027-03-01"):
        Job.objects.create(name="probe", key=key, status="done")
    with time_machine.travel("2026-03-03 12:00Z"):
        catch_up()
    queued = Job.objects.filter(name="probe", status="queued")
    assert sorted(job.key for job in queued) == ["2026-03-02", "2026-03-03"]


def test_a_job_that_cannot_tell_whether_it_is_due_holds_up_no_other(calls, monkeypatch, caplog):
    probe = queue.job_kinds["probe"]
    for name, is_due in {"broken": lambda: 1 / 0, "later": lambda: True}.items():
        kind = replace(probe, name=name, is_due=is_due)
        monkeypatch.setitem(queue.job_kinds._declared, name, kind)
    catch_up()
    assert [job.name for job in Job.objects.all()] == ["later"]
    assert "whether broken is due" in caplog.text


@pytest.mark.parametrize(("attempts", "status"), [(1, "done"), (3, "failed")])
def test_a_job_is_taken_back_once_its_worker_is_gone(calls, jobs_run, attempts, status):
    job = Job.objects.create(name="probe", status="running", attempts=attempts)

    def from_another_connection():
        catch_up()
        connection.close()

    with claim(f"job {job.pk}"), ThreadPoolExecutor() as other:
        other.submit(from_another_connection).result()
    assert Job.objects.get(pk=job.pk).status == "running"

    catch_up()
    assert Job.objects.get(pk=job.pk).status == status


def test_a_daily_run_waits_for_the_one_before_it(calls, monkeypatch):
    kind = replace(queue.job_kinds["probe"], takes_turns=True)
    monkeypatch.setitem(queue.job_kinds._declared, "probe", kind)
    first, second = (queue.enqueue("probe", as_of=f"2026-01-0{day}") for day in (1, 2))

    for job in (second, first, second):
        queue.perform_in_turn(job.pk)

    assert calls == ["2026-01-01", "2026-01-02"]


def test_solves_and_studies_have_their_own_queue():
    queues = {kind.name: kind.queue for kind in queue.job_kinds}
    assert {name for name, queue in queues.items() if queue == "credit"} == {
        *("daily-credit", "recalculate", "deadlines", "close-auctions", "post-auction"),
        *("outbox", "upload", "download-prices", "absent-staff"),
    }


def test_a_job_outlives_a_broker_that_is_down(calls, transactional_db, monkeypatch):
    def refuse(*args, **kwargs):
        raise ConnectionError

    monkeypatch.setattr(current_app._get_current_object(), "send_task", refuse)
    queue.enqueue("probe", as_of="2026-01-01")
    assert calls == []
    with queue.running_jobs_here():
        catch_up()
    assert calls == ["2026-01-01"]


@pytest.mark.parametrize(
    "change", [lambda rows: rows.update(actor="x"), lambda rows: rows.delete()]
)
def test_the_database_refuses_to_change_the_audit_trail(db, change):
    audit("something.done", by=None)
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        change(AuditEntry.objects.all())
    assert AuditEntry.objects.get().actor == "system"
