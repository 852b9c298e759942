"""What proxies, databases and parallel callers really do."""

import io
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pyarrow as pa
import pytest
import time_machine
from axes.models import AccessLog
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection, transaction
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from config.chunked import with_chunked_bodies
from config.safety import warn_of_a_wrong_clock
from core import tasks
from core.files import uploads
from core.files.tables.sources import Source
from core.files.tables.workbooks import read_sheets
from core.jobs import queue
from core.models import Job, Organisation, User
from core.pages.proxies import client_address
from core.reports.exports import write_workbook
from core.reports.pdf import write_pdf
from core.storage.rate_limits import take_turn
from tests.files import books


def test_a_monitor_may_call_the_desk_by_any_name_and_nobody_else_may(db, client, settings):
    settings.TARIFFDESK_METRICS_TOKEN = "open"
    headers = {"Host": "web_1:8000", "Authorization": "Bearer open"}
    statuses = [client.get(path, headers=headers).status_code for path in ("/healthz", "/metrics")]
    assert statuses == [200, 200]
    assert client.get("/", headers=headers).status_code == 400


@pytest.mark.parametrize(
    ("trusted", "peer", "forwarded", "client"),
    [
        (["10.0.0.0/8"], "192.0.2.1", "198.51.100.1", "192.0.2.1"),
        (["10.0.0.0/8"], "10.0.0.1", "198.51.100.1, 192.0.2.1, 10.0.0.2", "192.0.2.1"),
        (["*"], "10.0.0.1", "198.51.100.1, 192.0.2.1:5000", "192.0.2.1"),
        (["10.0.0.1"], "::ffff:10.0.0.1", "[2001:db8::1]:443", "2001:db8::1"),
        (["10.0.0.1"], "10.0.0.1", "192.0.2.1, unknown", "10.0.0.1"),
        (["10.0.0.1"], "", "192.0.2.1", "192.0.2.1"),
    ],
)
def test_only_a_trusted_proxy_says_who_is_calling(rf, settings, trusted, peer, forwarded, client):
    settings.FORWARDED_ALLOW_IPS = trusted
    assert client_address(rf.get("/", REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded)) == client


def test_a_sign_in_is_recorded_with_the_callers_address(db, client, settings):
    User.objects.create_superuser("staff", password="word")
    form = {"username": "staff", "password": "word"}
    client.post(reverse("sign-in"), form, headers={"X-Forwarded-For": "192.0.2.7"})
    assert AccessLog.objects.get().ip_address == "192.0.2.7"


def test_parallel_requests_never_pass_the_rate_limit(db):
    with ThreadPoolExecutor(8) as pool:
        waits = list(pool.map(lambda _: take_turn("caller", 50, 600), range(160)))
    assert waits.count(0) == 50
    assert all(500 < wait <= 600 for wait in waits if wait)


def test_a_search_ignores_case_in_every_alphabet(db):
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT upper('é')")
            if cursor.fetchone() != ("É",):
                pytest.skip("This PostgreSQL has the C locale, in which only ASCII has case.")
    Organisation.objects.create(code="N", name="Énergie Nord ΟΔΟΣ")
    found = {
        "icontains": "énergie n",
        "iexact": "éNERGIE nord οδος",
        "istartswith": "én",
        "iendswith": "δος",
    }
    for lookup, text in found.items():
        assert Organisation.objects.filter(**{f"name__{lookup}": text}).exists(), lookup
    assert not Organisation.objects.filter(name__icontains="é%d").exists()


def job_that(monkeypatch, run):
    monkeypatch.setitem(queue.job_kinds._declared, "probe", queue.JobKind("probe", "", run))
    return Job.objects.create(name="probe").pk


def test_a_statement_that_fails_is_not_taken_for_a_lost_database(db, monkeypatch):
    statement, cause = {
        "postgresql": ("SET LOCAL statement_timeout = 50; SELECT pg_sleep(5)", "statement timeout"),
        "sqlite": ("SELECT abs(-9223372036854775807 - 1)", "integer overflow"),
    }[connection.vendor]

    def run(work):
        with transaction.atomic(), connection.cursor() as cursor:
            for each in statement.split(";"):
                cursor.execute(each)

    job = queue.perform(job_that(monkeypatch, run))

    assert (job.status, job.attempts) == ("failed", 1)
    assert cause in job.summary


def test_a_job_that_loses_its_database_is_left_for_catch_up_with_the_cause(db, monkeypatch):
    def run(work):
        raise OperationalError("the connection is closed")

    with pytest.raises(OperationalError):
        queue.perform(job_that(monkeypatch, run))

    job = Job.objects.get(name="probe")
    assert (job.status, job.notes) == ("running", ["OperationalError: the connection is closed"])


def test_catch_up_clears_ended_sessions_and_a_pile_of_them_runs_once(db, monkeypatch):
    runs = []
    monkeypatch.setattr(tasks.schedule, "catch_up", lambda: runs.append(1))
    monkeypatch.setattr(tasks, "_caught_up", -1e9)
    monkeypatch.setattr(tasks, "SECONDS_OF_REST", 600)
    for key, minutes in (("ended", -1), ("open", 9)):
        Session.objects.create(pk=key, expire_date=timezone.now() + timedelta(minutes=minutes))

    for _ in range(3):
        tasks.catch_up(from_beat=True)

    assert (runs, Session.objects.get().pk) == ([1], "open")


def test_a_server_whose_clock_is_wrong_is_told(db, caplog):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has no clock of its own.")
    warn_of_a_wrong_clock()
    with time_machine.travel(timezone.now() + timedelta(minutes=3)):
        warn_of_a_wrong_clock()
    (warning,) = caplog.messages
    assert "seconds ahead of the database's" in warning


def test_a_reports_file_needs_no_cache_and_opens_for_its_user_alone_for_a_time(settings):
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.dummy.DummyCache"}}
    key = uploads.keep_for(1, SimpleUploadedFile("é.csv", b"a,b"))

    kept = uploads.kept_for(1, key, 600)

    with kept.open() as stream:
        assert (kept.name, kept.size, stream.read()) == ("é.csv", 3, b"a,b")
    assert uploads.kept_for(2, key, 600) is None
    assert uploads.kept_for(2, f"/../1-{key}", 600) is None
    with time_machine.travel(timezone.now() + timedelta(seconds=601)):
        assert uploads.kept_for(1, key, 600) is None


def test_a_pdf_loses_no_character_of_a_name():
    decomposed = "Nguye\u0302\u0303n"
    pdf = write_pdf("Notice", [f"{decomposed} <&> 東京电力 전력 \u0634"])
    text = PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert "Nguyễn <&> 東京电力 전력 [U+0634]" in " ".join(text.split())


def test_text_that_looks_like_a_workbooks_own_markup_stays_text():
    texts, file = ["<r><t>a</t></r>", "{=1+1}"], io.BytesIO()
    write_workbook({"Sheet": pa.table({"{=2}": texts})}, file.write, keep_names=True)
    rows = read_sheets(Source.from_bytes("a.xlsx", file.getvalue()))["Sheet"]
    assert rows == [[text] for text in ("{=2}", *texts)]


def test_the_apis_own_limit_is_the_only_one_on_a_body(alpha):
    """Django has another, of 2.5 MB."""
    answer = alpha.post("webhooks/", {"url": "x" * 3 * 10**6})
    assert [error["attr"] for error in answer.json()["errors"]] == ["url"]


def test_a_chunked_body_is_not_kept_beyond_the_largest_limit(settings):
    settings.TARIFFDESK_MAX_BUNDLE_BYTES, statuses = 1, []
    body = io.BytesIO(bytes(9 * 2**20))
    request = {"HTTP_TRANSFER_ENCODING": "chunked", "wsgi.input": body}
    with_chunked_bodies(None)(request, lambda status, headers: statuses.append(status))
    assert (statuses, body.tell()) == (["413 Content Too Large"], 2 * 2**20)


def test_a_time_of_day_in_an_old_workbook_gets_no_date():
    book = books.xls([[books.Shown(0.75, "h:mm")]], shown_as=20)
    assert read_sheets(Source.from_bytes("a.xls", book)) == {"S1": [["18:00:00"]]}
