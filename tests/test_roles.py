"""Which role opens which page and presses which button. A new one fails here until it is listed."""

import json
import re

import pytest
from django.urls import resolve

from auctions.models import Auction, Posting
from commitment.models import CaseFile
from core.access.proposals import propose
from core.declared.actions import CHANGE_SETTING
from core.jobs.queue import enqueue, perform
from core.models import ApiToken, Job, Message, User
from credit.models import Requirement, Security
from credit.services.scans import attach_scan
from monitoring.models import Case, Study
from recovery.models import DefaultCase
from tests.commitment.builders import EXAMPLE
from tests.desk import give_alpha_one_of_everything
from tests.helpers import load
from tests.test_access import STAFF_ROUTES

ROLES = {
    "v": "viewer",
    "a": "analyst",
    "m": "manager",
    "d": "administrator",
    "k": "monitor",
    "n": "",
}
ALL, STAFF, DECIDERS = "vamdknpo", "vamdk", "am"
"""Besides the roles: n has no role, p is the customer itself, and o is another customer."""
OWN = f"{STAFF}p"
MATRIX = {
    # Route: its object, who may open it, and who may press each button.
    "/": ("", ALL, {}),
    "/sign-in/code/": ("", ALL, {}),
    "/search/": ("", ALL, {}),
    "/password/": ("", ALL, {}),
    "/overview/": ("", STAFF, {}),
    "/price/": ("", f"{OWN}o", {}),
    "/prices/coverage/": ("", STAFF, {}),
    "/customers/1/": ("customer", OWN, {"subscribe": "po"}),
    "/customers/1/tcrs/": ("customer", OWN, {}),
    "/customers/1/bids/": ("customer", OWN, {}),
    "/customers/1/charges/": ("customer", OWN, {}),
    "/customers/1/notices/": ("customer", OWN, {}),
    "/customers/1/transfers/": ("customer", OWN, {}),
    "/customers/1/risk/": ("customer", STAFF, {}),
    "/customers/1/history/": ("customer", OWN, {}),
    "/customers/1/security/": ("customer", STAFF, {"post": DECIDERS, "put_aside": DECIDERS}),
    "/security/1/": ("security", STAFF, dict.fromkeys(["amend", "expire", "void"], DECIDERS)),
    "/security/1/documents/": ("security", STAFF, dict.fromkeys(["attach", "remove"], DECIDERS)),
    "/documents/1/": ("document", OWN, {}),
    "/customers/1/contacts/": ("customer", OWN, dict.fromkeys(["add", "change", "remove"], "amp")),
    "/customers/1/hold/": ("customer", STAFF, {"place": "m", "lift": "m"}),
    "/particulars/": ("", STAFF, {"save": "d"}),
    "/defaults/": ("", STAFF, {"open": "m"}),
    "/defaults/1/": (
        "default case",
        STAFF,
        dict.fromkeys(["revoke", "offer", "close", "reopen"], "m")
        | dict.fromkeys(["take", "void"], DECIDERS),
    ),
    "/requirements/1/": ("requirement", OWN, {}),
    "/requirements/1/portfolio/": ("requirement", OWN, {}),
    "/requirements/1/months/2026-06/": ("requirement", OWN, {}),
    "/requirements/1/tcrs/1/": ("requirement", OWN, {}),
    "/runs/": ("", STAFF, {"through": DECIDERS}),
    "/runs/1/": ("run", STAFF, {}),
    "/notices/": ("", f"{OWN}o", {"issue": DECIDERS}),
    "/notices/1/": (
        "notice",
        OWN,
        dict.fromkeys(["receipt", "dispute", "withdraw", "default"], DECIDERS)
        | {"own_dispute": "p"},
    ),
    "/transfers/": ("", f"{OWN}o", {"ask": "po"}),
    "/transfers/1/": (
        "transfer",
        OWN,
        dict.fromkeys(["approve", "excuse", "reject"], DECIDERS) | {"confirm": "p", "cancel": "p"},
    ),
    "/returns/": ("", f"{OWN}o", {"ask": "po"}),
    "/returns/1/": (
        "return",
        OWN,
        dict.fromkeys(["recommend", "reject", "pay", "call_off"], DECIDERS) | {"cancel": "p"},
    ),
    "/auctions/": ("", STAFF, {}),
    "/auctions/1/": ("auction", STAFF, dict.fromkeys(["new_version", "clear", "void"], DECIDERS)),
    "/postings/1/": ("posting", STAFF, {}),
    "/submissions/1/": (
        "submission",
        OWN,
        dict.fromkeys(["arrange", "revoke", "let_in"], DECIDERS) | {"withdraw": "p"},
    ),
    "/upgrades/": ("", STAFF, {}),
    "/upgrades/corrections/": ("", STAFF, {"release": "m", "book": DECIDERS}),
    "/upgrades/1/": ("upgrade", STAFF, {"need": "m", "roll_in": "m"}),
    "/reservations/1/": ("reservation", STAFF, {}),
    "/settlements/": ("", STAFF, {}),
    "/settlements/2026-05-10/": (
        "",
        STAFF,
        {"settle": DECIDERS, "accept": DECIDERS, "book": "m", "decline": "m"},
    ),
    "/statements/1/": ("statement", OWN, {}),
    "/portal/statements/": ("", "po", {}),
    "/schedules/": ("", f"{OWN}o", {"register": "po"}),
    "/schedules/1/": ("schedule", OWN, dict.fromkeys(["confirm", "end", "submit", "agree"], "p")),
    "/contracts/": ("", f"{OWN}o", {"ask": "po"}),
    "/contracts/1/": ("contract", OWN, dict.fromkeys(["meet", "verify", "decline"], "m")),
    "/gfas/": ("", f"{OWN}o", {}),
    "/gfas/1/": ("gfa", OWN, {"submit": "p"}),
    "/commitment/": ("", STAFF, {}),
    "/commitment/1/": (
        "case file",
        STAFF,
        dict.fromkeys(["add", "apply", "remove", "solve"], DECIDERS),
    ),
    "/commitment/schedules/1/": ("solve", STAFF, {}),
    "/monitor/cases/": ("", "k", {}),
    "/monitor/cases/1/": ("case", "k", dict.fromkeys(["explain", "close", "refer", "reopen"], "k")),
    "/monitor/mitigation/": ("", "k", {"run": "k"}),
    "/monitor/mitigation/1/": ("mitigation", "k", {}),
    "/monitor/mitigation/1/offers/1/": ("mitigation", "k", {}),
    "/monitor/resources/": ("", "k", {}),
    "/monitor/resources/1/": ("resource", "k", {"hold": "k", "lift": "k"}),
    "/monitor/costs/1/": (
        "filing",
        "k",
        dict.fromkeys(["validate", "refuse", "uphold", "reject"], "k"),
    ),
    "/monitor/exceptions/1/": ("exception", "k", dict.fromkeys(["grant", "refuse", "end"], "k")),
    "/studies/": ("", STAFF, {}),
    "/studies/1/": ("study", STAFF, {}),
    "/studies/new/backtest/": ("", STAFF, {"run": DECIDERS}),
    "/approvals/": ("", STAFF, {}),
    "/approvals/1/": ("proposal", STAFF, {"approve": "m", "reject": STAFF}),
    "/outbox/": ("", STAFF, {}),
    "/outbox/1/": ("message", STAFF, {"again": "amd"}),
    "/jobs/": ("", STAFF, {}),
    "/jobs/1/": ("job", STAFF, {"again": DECIDERS}),
    "/reports/": ("", f"{STAFF}n", {}),
    "/reports/requirements/": ("", STAFF, {}),
    "/load/": ("", f"{STAFF}n", {}),
    "/load/tcrs/": ("", DECIDERS, {"update": "m"}),
    "/tokens/": ("", "d", {}),
    "/tokens/service/": ("", "d", {}),
    "/tokens/1/": ("token", "mdp", {"hand_on": "d", "revoke": "d", "own_revoke": "p"}),
    "/portal/bids/": ("", "po", {}),
    "/portal/bids/new/": ("", "po", {"submit": "po"}),
    "/portal/tokens/": ("", "po", {}),
    "/portal/webhooks/": ("", "po", {"add": "po", "remove": "po"}),
}


def test_every_page_and_button_is_listed():
    assert {route for route in STAFF_ROUTES if not route.startswith("/admin/")} == set(MATRIX)
    for route, (_, _, buttons) in MATRIX.items():
        assert set(resolve(route).func.view_class.actions) <= set(buttons), route


@pytest.fixture
def objects(alpha, beta):
    made = give_alpha_one_of_everything(alpha, beta)
    load("awards", "auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,c,1,\n")
    requirement = Requirement.objects.filter(customer__code="ALPHA").earliest("id")
    setting = {"name": "netting_share", "value": "1", "effective": "2026-01-01"}
    load("case", json.dumps(EXAMPLE), name="example.json")
    case = CaseFile.objects.get()
    for name in ("commit", "mitigation"):
        perform(enqueue(name, case=case.pk, market="da").pk)
    return made | {
        "token": ApiToken.objects.filter(organisation__code="ALPHA").first(),
        "case file": case,
        "solve": case.solves.get(),
        "mitigation": Study.objects.get(),
        "case": Case.objects.create(screen="GFA schedule", subject="G"),
        "customer": requirement.customer,
        "requirement": requirement,
        "run": requirement.run,
        "security": (security := Security.objects.get(security_id="S1")),
        "document": attach_scan(security, "scan.pdf", b"%PDF-1.4", by=None),
        "default case": DefaultCase.objects.create(customer=requirement.customer),
        "auction": Auction.objects.get(),
        "posting": Posting.objects.get(),
        "message": Message.objects.first(),
        "job": Job.objects.filter(name="daily-credit").first(),
        "proposal": propose(
            CHANGE_SETTING, "Test", "Test", by=User.objects.create(username="x"), **setting
        ),
    }


@pytest.mark.slow
@pytest.mark.thorough
def test_the_matrix(objects, as_role):
    load("customers", "customer,name\nGAMMA,Gamma\n")
    User.objects.create(username="nobody", is_staff=True)
    clients = {letter: as_role(role, role or "nobody") for letter, role in ROLES.items()}
    clients |= {
        "p": as_role("participant", customer="ALPHA"),
        "o": as_role("participant", customer="GAMMA"),
    }

    def admitted(method, address, data=None):
        codes = {
            letter: getattr(client, method)(address, data).status_code
            for letter, client in clients.items()
        }
        assert set(codes.values()) <= {200, 302, 403, 404}, address
        return {letter for letter, code in codes.items() if code < 400}

    for route, (kind, readers, buttons) in MATRIX.items():
        address = re.sub("(tcrs|offers)/1", r"\1/0", route).replace(
            "/1/", f"/{objects[kind].pk}/" if kind else ""
        )
        assert admitted("get", address) == set(readers), route
        for button, pressers in buttons.items():
            assert admitted("post", address, {button: ""}) - {"o"} == set(pressers) - {"o"}, (
                route,
                button,
            )
            assert "o" in pressers or "o" not in admitted("post", address, {button: ""}), (
                route,
                button,
            )
    for route in (
        "/notices/",
        "/transfers/",
        "/returns/",
        "/schedules/",
        "/portal/statements/",
        "/portal/bids/",
        "/portal/tokens/",
        "/portal/webhooks/",
    ):
        assert "alpha" not in clients["o"].get(route).text.lower(), route
    path = {"source": "A", "sink": "B", "period": "Jun_26", "class": "ON"}
    assert admitted("get", "/price/", path | {"requirement": objects["requirement"].pk}) == set(OWN)
    assert admitted("get", "/admin/core/user/") - {"p", "o"} == {"d"}
    assert clients["p"].get("/admin/credit/customer/").status_code == 403


def test_an_administrator_cannot_promote_themself(as_role):
    client = as_role("administrator")
    form = {"username": "administrator", "role": "manager", "is_superuser": "on"}
    assert client.post(f"/admin/core/user/{client.user.pk}/change/", form).status_code == 302
    assert User.objects.values_list("role", "is_superuser").get() == ("administrator", False)
