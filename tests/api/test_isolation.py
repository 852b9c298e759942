"""Every route, tried with no token, another customer's token and a read-only token."""

import pytest
from django.db import transaction
from django.test import Client

from tests.api.test_staff import SERVICE_ROUTES
from tests.desk import CONTRACT, GFA_HOURS, Participant, bid, give_alpha_one_of_everything
from tests.helpers import load
from tests.monitoring.builders import COSTS, DAY, EXCEPTION, OFFER
from tests.test_access import routes

SUBMISSION = {"auction": "MAY", "items": [bid("new", (1, 0))]}
SERVICE = {"term": "short", "start": "2026-06-01", "stop": "2026-06-02", "mw": 1, "rate": 1}
ALPHAS_OWN = ("ALPHA", "T1", "A1", "secret-bid", "SECRET")
FOR_DAY = {"resource": "SECRET", "day": DAY}
CASES = {
    # Route: its POST body if it takes one, and the kind of ALPHA's object that it names.
    "credit/": (None, ""),
    "tcrs/": (None, ""),
    "arrs/": (None, ""),
    "auctions/": (None, ""),
    "reference-prices/": (None, ""),
    "what-if/": (SUBMISSION, ""),
    "submissions/": (SUBMISSION, ""),
    "submissions/1/": (None, "submission"),
    "submissions/1/withdraw/": ({}, "submission"),
    "notices/": (None, ""),
    "notices/1/dispute/": ({"reason": "Wrong"}, "notice"),
    "attribution/": (None, ""),
    "forecast/": (None, ""),
    "statement/": (None, ""),
    "returns/": ({"amount": "1.00"}, ""),
    "returns/1/": (None, "return"),
    "returns/1/cancel/": ({}, "return"),
    "transfers/": ({"buyer": "BETA", "items": [{"tcr_id": "T1", "mw": "1"}]}, ""),
    "transfers/1/": (None, "transfer"),
    "transfers/1/confirm/": ({}, "transfer"),
    "transfers/1/cancel/": ({}, "transfer"),
    "webhooks/": ({"url": "https://hooks.example/new"}, ""),
    "webhooks/1/remove/": ({}, "webhook"),
    "reservations/": (None, ""),
    "reservations/what-if/": (SERVICE | {"factors": []}, ""),
    "schedules/": (
        {
            "buyer": "ALPHA",
            "seller": "BETA",
            "market": "rt",
            "location": "L2",
            "first_day": "2026-05-01",
        },
        "",
    ),
    "schedules/1/": (None, "schedule"),
    "schedules/1/confirm/": ({}, "schedule"),
    "schedules/1/end/": ({}, "schedule"),
    "schedules/1/submittals/": ({"day": "2026-05-11", "mw": [2] * 24}, "schedule"),
    "submittals/": (None, ""),
    "submittals/1/confirm/": ({}, "submittal"),
    "contracts/": (CONTRACT | {"max_mw": 6}, ""),
    "contracts/1/": (None, "contract"),
    "gfas/": (None, ""),
    "gfas/1/": (None, "gfa"),
    "gfas/1/schedules/": (GFA_HOURS, "gfa"),
    "gfa-schedules/": (None, ""),
    "settlement-statements/": (None, ""),
    "settlement-statements/1/": (None, "statement"),
    "resources/": (
        {"resource": "N", "location": "A", "technology": "wind", "capability_mw": 1},
        "",
    ),
    "offers/": (FOR_DAY | OFFER, ""),
    "cost-filings/": (FOR_DAY | {"costs": COSTS, "fuel_policy": "Spot"}, ""),
    "cost-filings/1/": (None, "filing"),
    "cost-filings/1/dispute/": ({"reason": "Wrong"}, "filing"),
    "mitigation-exceptions/": (EXCEPTION, ""),
    "sponsor-balances/": (None, ""),
    "upgrade-statement/": (None, ""),
    "staff/reservations/": (
        SERVICE | {"reservation": "N", "customer": "N", "queued": "2026-05-01"},
        "",
    ),
}


def test_every_route_has_a_case():
    listed = {*CASES, *SERVICE_ROUTES}
    assert {r.removeprefix("/api/v1/") for r in routes() if r.startswith("/api/v1/")} == listed


@pytest.fixture
def alphas(alpha, beta):
    return {kind: each.pk for kind, each in give_alpha_one_of_everything(alpha, beta).items()}


@pytest.mark.slow
def test_each_route_opens_only_to_its_owner(alpha, alphas, staff, subtests):
    for route in CASES:
        with subtests.test(route), transaction.atomic():
            try_route(route, alpha, alphas, staff)
            transaction.set_rollback(True)


def try_route(route, alpha, alphas, staff):
    body, kind = CASES[route]
    path = route.replace("1", str(alphas.get(kind)))
    load("customers", "customer,name\nGAMMA,Gamma\n")
    other, reader = Participant("GAMMA"), Participant("ALPHA", read_only=True)

    for client in (Client(), staff):
        assert client.get(f"/api/v1/{path}").status_code == 401
        assert client.post(f"/api/v1/{path}").status_code == 401

    seen = other.get(path)
    assert not any(f'"{name}"' in seen.text for name in ALPHAS_OWN)
    if kind:
        assert (seen if body is None else other.post(path, body)).status_code == 404
    elif seen.status_code == 200 and route not in ("credit/", "auctions/", "reference-prices/"):
        assert seen.json().get("results", []) == []

    if body is None:
        assert reader.get(path).status_code == 200
    else:
        assert reader.post(path, body).status_code == (200 if route.endswith("what-if/") else 403)
        if route.startswith("staff/"):
            assert alpha.post(path, body).status_code == 403
            alpha = Participant("ALPHA", is_staff=True)
        assert alpha.post(path, body).status_code in (200, 201)
