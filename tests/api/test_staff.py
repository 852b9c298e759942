"""The staff API, as the operator's other systems use it."""

import csv
import io
import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.db import IntegrityError, transaction
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from core.access.proposals import approve, reject
from core.access.scopes import VERBS, names_for
from core.access.service_accounts import issue_service_token
from core.jobs.queue import jobs_shown_to, perform
from core.models import ApiToken, AuditEntry, Job, LoadedFile, Proposal, User
from core.values.problems import Refused
from credit.models import Charge
from tests.desk import CHARGE_HEADER, SECURITY_HEADER, Participant, bid, faults
from tests.helpers import load, report, run, text_of

SERVICE_ROUTES = {
    # Route: its method, and the status for a token with another scope.
    "staff/": ("get", 200),
    "staff/auction-export/": ("get", 403),
    "staff/jobs/": ("get", 200),
    "staff/jobs/1/": ("get", 404),
    "staff/jobs/1/rows/": ("get", 404),
    "staff/jobs/start/requirements/": ("post", 404),
    "staff/loads/requirements/": ("post", 404),
    "staff/proposals/1/": ("get", 404),
    "staff/reports/requirements/": ("get", 403),
    "staff/voids/requirements/": ("post", 404),
}
CHARGE = f"{CHARGE_HEADER}C1,ALPHA,2026-05-01,500,invoiced\n"


class System(Participant):
    """One of the operator's systems, calling the staff API."""

    def __init__(self, scopes, name="settlements", by=None):
        self.key = issue_service_token(name, [scopes], by=by)
        self.headers = {"Authorization": f"Token {self.key}"}

    def send(self, route, key="", **fields):
        headers = self.headers | {"Idempotency-Key": key}
        return Client().post(f"/api/v1/staff/{route}", fields, headers=headers)

    def load(self, kind, *contents, **fields):
        files = [upload(f"{kind}{n or ''}.csv", each) for n, each in enumerate(contents)]
        return self.send(f"loads/{kind}/", file=files, **fields)

    def void(self, kind, *ids, **fields):
        return self.post(f"staff/voids/{kind}/", {"ids": ids, "reason": "A mistake"} | fields)

    def job(self, answer):
        return self.get(f"staff/jobs/{answer.json()['id']}/").json()

    def after_worker(self, answer):
        assert (answer.status_code, answer.json()["status"]) == (202, "queued")
        perform(answer.json()["id"])
        return self.job(answer)


def upload(name, content):
    return SimpleUploadedFile(name, content.encode())


def body(response):
    assert response.status_code == 200, response.text
    return b"".join(response.streaming_content).decode()


def amounts():
    return dict(Charge.objects.values_list("charge_id", "amount"))


@pytest.fixture
def customers(db, traveller):
    load("customers", "customer,name\nALPHA,Alpha\n")


@pytest.fixture
def manager(db):
    return User.objects.create(username="manager", role="manager")


def test_each_route_opens_only_to_a_service_account_and_its_token_opens_no_other(customers, staff):
    system = System("load:tcrs")
    others = [Participant("ALPHA"), Participant("ALPHA", is_staff=True)]
    for route, (method, status) in SERVICE_ROUTES.items():
        for client in (Client(), staff):
            assert getattr(client, method)(f"/api/v1/{route}").status_code == 401
        assert [getattr(each, method)(route).status_code for each in others] == [403, 403]
        assert getattr(system, method)(route).status_code == status, route
    for route in ("credit/", "auctions/", "webhooks/", "staff/reservations/"):
        assert {system.get(route).status_code, system.post(route).status_code} == {403}


def test_a_scope_opens_one_verb_of_one_kind(customers):
    system = System("load:charges")
    lacking = {
        "load:payments": system.load("payments", "x"),
        "update:charges": system.load("charges", CHARGE, update="true"),
        "void:charges": system.void("charges", "C1"),
        "job:daily-credit": system.post("staff/jobs/start/daily-credit/"),
        "report:notices": system.send("reports/notices/"),
    }
    for scope, answer in lacking.items():
        assert faults(answer.json()) == {None: f"This token lacks the scope {scope}."}
    assert "Did you mean charges?" in system.load("charge", CHARGE).text
    (told,) = system.get("staff/").json()["scopes"]
    assert (told["route"], told["columns"][0]["name"]) == ("staff/loads/charges/", "charge_id")


def test_a_dry_run_gives_the_readers_notes_and_the_load_names_the_account(customers):
    system, content = (
        System("load:charges"),
        CHARGE.replace("status", "status,colour")[:-1] + ",red",
    )
    trial = system.load("charges", content, dry_run="true", key="k")
    assert (trial.status_code, trial.json()["summary"], amounts()) == (200, "1 added.", {})
    assert "colour" in trial.json()["warnings"][0]
    done = system.load("charges", content, key="k", reason="Run 7")
    assert (done.status_code, amounts()) == (201, {"C1": 500})
    assert done.json()["outcome"] == [{"outcome": "added", "count": 1}]
    assert system.job(done) == done.json()
    entry = AuditEntry.objects.get(action="charges.loaded")
    assert (entry.actor, entry.reason) == ("service:settlements", "Run 7")


def test_a_key_replays_compares_every_file_and_survives_a_refusal(customers):
    system, second = System("load:charges"), CHARGE.replace("C1", "C2")
    refused = system.load("charges", CHARGE.replace("ALPHA", "ALPA"), second, key="k")
    assert faults(refused.json())["file"].startswith("charges.csv line 2, customer: no customer")
    assert amounts() == {}
    first, again = (system.load("charges", CHARGE, second, key="k") for _ in range(2))
    assert (again.json(), again["Idempotent-Replayed"]) == (first.json(), "true")
    assert system.load("charges", CHARGE.replace("500", "5"), second, key="k").status_code == 409
    assert System("load:charges", "treasury").load("charges", CHARGE, key="k").status_code == 201


def test_a_slip_in_the_request_never_becomes_a_real_load(customers):
    system = System("load:charges")
    slips = [
        ("dryrun", system.load("charges", CHARGE, dryrun="true")),
        ("dry_run", system.load("charges", CHARGE, dry_run="")),
        ("dry_run", system.load("charges", CHARGE, dry_run=["true", "false"])),
        ("dry_run", system.send("loads/charges/?dry_run=true", file=upload("c.csv", CHARGE))),
        ("file", system.send("loads/charges/", file="charges.csv")),
        ("file", system.send("loads/charges/", file=["other.csv", upload("c.csv", CHARGE)])),
    ]
    for field, answer in slips:
        assert (answer.status_code, list(faults(answer.json()))) == (400, [field])
    assert amounts() == {}


def test_strict_refuses_what_has_a_warning(customers):
    system, future = System("load:charges"), CHARGE.replace("2026-05-01", "2027-05-01")
    assert "strict refuses" in system.load("charges", future, strict="true").text
    assert "2027-05-01" in system.load("charges", future).json()["warnings"][0]


def test_limits(customers, settings):
    system = System("load:charges void:charges")
    settings.TARIFFDESK_MAX_API_BYTES = 20
    assert system.void("charges", "C1").status_code == 413
    assert system.load("charges", CHARGE).status_code == 201
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 1
    assert system.load("charges", CHARGE, CHARGE).status_code == 413
    settings.TARIFFDESK_MAX_BUNDLE_BYTES = 20
    assert system.load("charges", CHARGE).status_code == 413
    settings.TARIFFDESK_API_RATE = "1/minute"
    busy = System("load:charges", "busy")
    assert [busy.get("staff/").status_code for _ in range(3)][::2] == [200, 429]


def test_a_long_load_is_followed_by_its_own_account_alone(customers, settings):
    settings.TARIFFDESK_BACKGROUND_BYTES, system = 10, System("load:charges")
    bad = system.after_worker(system.load("charges", CHARGE.replace("500", "much")))
    assert bad["status"] == "refused"
    assert faults(bad)["file"].startswith("charges.csv line 2, amount")
    good = system.after_worker(answer := system.load("charges", CHARGE))
    assert (good["status"], good["files"][0]["name"]) == ("done", "charges.csv")
    assert system.get("staff/jobs/").json()["results"] == [bad, good]
    for other in (System("load:charges", "treasury"), System("load:payments")):
        assert other.job(answer)["errors"][0]["code"] == "not_found"


def test_a_correction_that_releases_security_waits_for_a_person(customers, manager):
    system, lower = System("update:charges"), CHARGE.replace("500", "100")
    system.load("charges", CHARGE)
    assert "ALPHA" in system.load("charges", lower, update=1, dry_run=1).json()["would_wait"][0]
    sent = system.load("charges", lower, update="true")
    assert (sent.status_code, sent.json()["status"]) == (202, "awaiting_approval")
    assert amounts() == {"C1": 500}
    approve(Proposal.objects.get(), by=manager)
    assert (system.job(sent)["status"], amounts()) == ("done", {"C1": 100})


def test_a_file_that_is_sent_again_is_not_done_while_it_waits(customers):
    system, large = System("load:security"), f"{SECURITY_HEADER}S,ALPHA,cash,9000000,2026-05-01,\n"
    first, again = (system.load("security", large).json() for _ in range(2))
    assert (first["status"], again["status"]) == ("awaiting_approval", "awaiting_approval")
    assert (
        system.get(f"staff/proposals/{again['proposals'][0]['id']}/").json()
        == first["proposals"][0]
    )


def test_a_void_waits_and_its_rejection_is_told(customers, manager):
    system = System("load:charges void:charges")
    system.load("charges", CHARGE)
    assert system.void("charges", "C1", dry_run=True).json()["would_wait"]
    assert system.void("charges", "C1", dry_run=None).status_code == 400
    assert "as application/json" in system.send("voids/charges/", ids="C1").text
    assert not Proposal.objects.exists()
    sent = system.void("charges", "C1")
    assert (sent.status_code, sent.json()["status"]) == (202, "awaiting_approval")
    reject(proposal := Proposal.objects.get(), "It is owed.", by=manager)
    told = system.get(f"staff/proposals/{proposal.pk}/").json()
    assert (told["status"], told["why_not"], amounts()) == ("rejected", "It is owed.", {"C1": 500})
    assert System("void:charges", "other").get(f"staff/proposals/{proposal.pk}/").status_code == 404


def test_a_dry_run_of_a_void_shows_the_figures_that_would_move(customers):
    system = System("load:charges void:charges")
    # ALPHA has no security, so all of its one charge of 500 is its Total and its shortfall.
    rising = system.load("charges", CHARGE, dry_run="true").json()["figures"]
    assert {"party": "ALPHA", "figure": "Total", "before": "0.00", "after": "500.00"} in rising
    system.load("charges", CHARGE)
    falling = [
        {"party": "ALPHA", "figure": figure, "before": "500.00", "after": "0.00"}
        for figure in ("Total", "Shortfall")
    ]
    assert system.void("charges", "C1", dry_run=True).json()["figures"] == falling
    printed = run("void", "charges", "C1", "--reason", "A check", "--dry-run", "--format", "json")
    assert json.loads(printed[0]) == falling
    assert amounts() == {"C1": 500}
    assert not AuditEntry.objects.filter(action="charge.voided").exists()


def test_a_body_that_would_lose_its_dry_run_does_nothing(customers):
    system = System("load:charges void:charges")

    def send(route, content, content_type):
        address = f"/api/v1/staff/{route}"
        return Client().generic("POST", address, content, content_type, headers=system.headers)

    files = [upload("a.csv", CHARGE), upload("b.csv", CHARGE.replace("C1", "C2"))]
    form = encode_multipart(BOUNDARY, {"file": files, "dry_run": "true"})
    assert send("loads/charges/", form, MULTIPART_CONTENT).status_code == 200
    cut = send("loads/charges/", form[: form.index(b"C2")], MULTIPART_CONTENT)
    assert (cut.status_code, amounts()) == (400, {})
    assert "cut short" in cut.text

    twice = '{"ids": ["C1"], "reason": "A check", "dry_run": true, "dry_run": false}'
    assert "given twice" in send("voids/charges/", twice, "application/json").text


def test_a_key_under_another_scheme_is_told_the_right_one(client):
    answer = client.get("/api/v1/staff/", headers={"Authorization": "Bearer td_1"})
    assert (answer.status_code, answer["WWW-Authenticate"]) == (401, "Token")
    assert "Authorization: Token KEY" in answer.text


def test_a_file_is_voided_only_by_a_token_that_may_load_its_kind(customers):
    system = System("load:locations void:file")
    (file,) = system.load("locations", "location\nNEW\n").json()["files"]
    for written in (LoadedFile.objects.get(kind="customers").pk, "customers.csv", "customer.csv"):
        refused = system.void("file", written)
        assert refused.status_code == 400 and "Did you mean" not in refused.text
    assert system.void("file", file["id"]).json()["notes"][0].startswith("Voided locations.csv.")


def test_an_account_can_neither_approve_nor_be_given_a_role(customers, as_role):
    system, other = System("load:charges void:charges"), System("void:charges", "treasury")
    system.load("charges", CHARGE)
    other.void("charges", "C1")
    account = User.objects.get(username="service:settlements")
    with pytest.raises(Refused, match="Only a manager"):
        approve(Proposal.objects.get(), by=account)
    assert not account.has_usable_password()
    assert "service:" not in text_of(as_role("administrator").get("/admin/core/user/"))
    with pytest.raises(IntegrityError), transaction.atomic():
        User.objects.filter(pk=account.pk).update(role="manager")


def test_a_token_from_the_page_waits_and_its_maker_cannot_approve_its_steps(
    customers, staff, manager, traveller
):
    form = {"name": "Treasury", "days": 2, "scope": ["load:charges", "void:charges"]}
    assert "Give at least one scope" in text_of(
        staff.post("/tokens/service/", form | {"scope": []})
    )
    key = staff.post("/tokens/service/", form).context["key"]
    system = System("report:notices")
    system.headers = {"Authorization": f"Token {key}"}
    assert "waits for a manager" in system.get("staff/").text
    assert "load:charges, void:charges" in Proposal.objects.get().reason
    approve(Proposal.objects.get(), by=manager)
    system.load("charges", CHARGE)
    system.void("charges", "C1")
    with pytest.raises(Refused, match="You have had a key of service:treasury"):
        approve(Proposal.objects.get(action="void"), by=User.objects.get(username="staff"))
    traveller.shift(timedelta(days=3))
    assert "expired" in system.get("staff/").text


def test_the_monitors_work_is_granted_only_on_the_server_and_stays_hidden(db, as_role, manager):
    administrator = as_role("administrator")
    for scope in (
        "load:offers",
        "update:areas",
        "void:offers",
        "report:screen-hits",
        "job:screens",
    ):
        assert scope not in administrator.get("/tokens/service/").text
        with pytest.raises(Refused, match="confidential"):
            System(scope, by=administrator.user)
    system = System("report:constrained-areas job:screens", "monitor")
    assert system.send("reports/constrained-areas/", day="2026-05-01").status_code == 202
    assert system.post("staff/jobs/start/screens/").status_code == 202
    assert (len(jobs_shown_to(manager)), len(jobs_shown_to(as_role("monitor").user))) == (0, 2)
    assert AuditEntry.objects.get(action="job.started").is_confidential
    assert System("report:notices", "monitor").get("staff/jobs/").json()["results"] == []


def test_the_command_names_a_wrong_scope_and_makes_nothing(db):
    for scope, said in {
        "load:charge": "Did you mean charges",
        "charges": "a colon",
        "job:approve": "no job",
        "": "at least one",
    }.items():
        with pytest.raises(CommandError, match=said):
            run("issue_token", "settlements", "--scope", scope)
    with pytest.raises(CommandError, match="cannot name a service account"):
        run("issue_token", "two words", "--scope", "load:charges")
    assert not User.objects.exists()
    run(
        "issue_token", "settlements", "--scope", "update:charges,job:outbox", "--scope", "void:file"
    )
    assert ApiToken.objects.get().scopes == [
        "job:outbox",
        "load:charges",
        "update:charges",
        "void:file",
    ]


@pytest.mark.slow
def test_a_job_a_report_and_the_export(alpha, traveller, tmp_path):
    system = System(
        "job:daily-credit report:requirements report:reference-prices report:approved-items "
        "report:forecast"
    )
    started = system.post("staff/jobs/start/daily-credit/", {"as_of": "2026-05-12"})
    assert system.after_worker(started)["status"] == "done"
    assert str(Job.objects.get(pk=started.json()["id"]).by) == "service:settlements"
    rows = json.loads(body(system.get("staff/reports/requirements/")))["rows"]
    assert rows == report("requirements") and "7040.00" in rows[0].values()
    assert list(faults(system.get("staff/reports/requirements/", asof="x").json())) == ["asof"]
    assert list(faults(system.get("staff/reports/requirements/", as_of="x").json())) == ["as_of"]
    none = json.loads(body(system.get("staff/reports/requirements/", as_of="2020-01-01")))
    assert (none["rows"], len(none["notes"])) == ([], 1)
    assert "POST its options" in system.get("staff/reports/forecast/").text

    asked, paths = {"as_of": "2026-05-12", "period": "Jun_26", "class": "ON"}, "source,sink\nB,A\n"
    (on_server := tmp_path / "paths.csv").write_text(paths)
    as_text = system.send("reports/reference-prices/", **asked, paths=str(on_server))
    assert faults(as_text.json()) == {"paths": "POST this as a file."}
    sent = system.send("reports/reference-prices/", **asked, paths=upload("paths.csv", paths))
    route = f"staff/jobs/{sent.json()['id']}/rows/"
    assert "its status is queued" in system.get(route).text
    assert system.after_worker(sent)["summary"].endswith(": 1 row.")
    assert "-704.00" in body(system.get(route, format="csv"))

    alpha.submit(bid("b1", (1, 0)))
    assert "does not close until" in system.get("staff/auction-export/", auction="MAY").text
    traveller.shift(timedelta(days=2))
    export = system.get("staff/auction-export/", auction="MAY", format="csv")
    assert [row["Bid ID"] for row in csv.DictReader(io.StringIO(body(export)))] == ["b1"]
    assert json.loads(export["Tariffdesk-Notes"])[0].startswith("This is ")


@pytest.mark.slow
def test_every_declared_kind_has_its_route_and_is_in_the_schema(customers, client):
    scopes = [f"{verb}:{name}" for verb in VERBS for name in names_for(verb)]
    system = System(" ".join(scopes))
    assert [each["scope"] for each in system.get("staff/").json()["scopes"]] == scopes
    paths = client.get("/api/schema/?format=json", headers={"Accept": "application/json"}).json()[
        "paths"
    ]
    calls = {
        "load": ("loads", lambda name: system.load(name, "no,such\n1,2\n")),
        "void": ("voids", lambda name: system.void(name, "nothing")),
        "report": ("reports", lambda name: system.get(f"staff/reports/{name}/")),
        "job": ("jobs/start", lambda name: system.post(f"staff/jobs/start/{name}/")),
    }
    for verb, (route, call) in calls.items():
        parameters = paths[f"/api/v1/staff/{route}/{{name}}/"]["post"]["parameters"]
        (listed,) = [each["schema"]["enum"] for each in parameters if each["name"] == "name"]
        assert set(listed) == set(names_for(verb))
        allowed = {"report": (200, 400), "job": (202,)}.get(verb, (400,))
        for name in listed:
            assert call(name).status_code in allowed, (verb, name)
