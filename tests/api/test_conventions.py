import pytest
from django.core.management import call_command

from auctions.models import Submission
from core.access.tokens import revoke_token
from core.models import ApiToken
from tests.desk import TCR_HEADER, Participant, bid
from tests.helpers import load, run

BODY = {"auction": "MAY", "items": [bid(1, (1, 0))]}
KEY = {"Idempotency-Key": "first"}


def test_a_token_is_printed_alone_and_only_its_hash_is_kept(desk, client):
    (key,) = run("issue_token", "ALPHA")[0].split()
    assert key not in str(ApiToken.objects.values().get())
    assert (
        client.get("/api/v1/credit/", headers={"Authorization": f"Token {key}"}).json()["customer"]
        == "ALPHA"
    )


def test_an_expired_or_revoked_token_is_refused(alpha, traveller):
    revoke_token(ApiToken.objects.get(), by=None)
    brief = Participant("ALPHA", days=1)
    traveller.shift(86_401)
    assert [each.get("credit/").json()["errors"][0]["detail"] for each in (alpha, brief)] == [
        "This token is revoked.",
        "This token is expired.",
    ]


def test_an_idempotency_key_replays_its_answer_for_that_customer_and_body_only(alpha, beta):
    first = alpha.post("submissions/", BODY, **KEY)
    again = alpha.post("submissions/", dict(reversed(BODY.items())), **KEY)
    assert (again.status_code, again.json(), Submission.objects.count()) == (201, first.json(), 1)
    assert alpha.post("submissions/", BODY | {"replaces": 1}, **KEY).status_code == 409
    assert beta.post("submissions/", BODY, **KEY).json()["id"] != first.json()["id"]


def test_lists_are_filtered_and_paged_by_cursor(alpha, client):
    load(
        "tcrs", TCR_HEADER + "".join(f"X{n},ALPHA,A,C,Jul_26,OFF,1,bilateral,\n" for n in range(5))
    )
    page, seen = alpha.get("tcrs/", limit=2, period="July 2026", **{"class": "off-peak"}).json(), []
    while seen.extend(page["results"]) or page["next"]:
        page = client.get(page["next"], headers=alpha.headers).json()
    assert [(each["tcr_id"], each["reference_price"]) for each in seen] == [
        (f"X{n}", "1128.00") for n in range(5)
    ]
    assert set(page) == {"next", "results"}


def test_reference_prices_are_filtered_and_paged(alpha, client):
    page = alpha.get("reference-prices/", source="C", limit=1, **{"class": "ON"}).json()
    following = client.get(page["next"], headers=alpha.headers).json()
    prices = [
        (each["sink"], each["reference_price"]) for each in page["results"] + following["results"]
    ]
    assert prices == [("A", "-2112.00"), ("B", "-1408.00")]


def test_auctions_show_their_window_with_an_offset(alpha):
    (auction,) = alpha.get("auctions/", status="open").json()["results"]
    assert (auction["closes"], auction["periods"]) == (
        "2026-05-13T17:00:00-05:00",
        ["Jun_26", "Jul_26"],
    )


@pytest.mark.parametrize(
    ("route", "body", "status"),
    [
        ("submissions/", "{", 400),
        ("submissions/", "[1]", 400),
        ("submissions/", "[" * 100_000, 400),
        ("submissions/", '{"auction": "MAY", "items": [1e999999999999999999999]}', 400),
        ("submissions/", " " * 10_000_001, 413),
        ("submissions/99/withdraw/", "{}", 404),
        ("submissions", "{}", 404),
        ("credit/", "{}", 405),
    ],
    ids=lambda value: str(value)[:24],
)
def test_every_error_has_the_same_shape(alpha, route, body, status):
    response = alpha.post(route, body)
    assert response.status_code == status
    assert set(response.json()["errors"][0]) == {"code", "detail", "attr"}


def test_the_rate_limit_is_each_customers_own_and_says_when_to_retry(alpha, beta, settings):
    settings.TARIFFDESK_API_RATE = "2/minute"
    *_, third = (alpha.get("auctions/") for _ in range(3))
    assert (third.status_code, third["Retry-After"]) == (429, "60")
    assert beta.get("auctions/").status_code == 200


def test_the_schema_is_valid_and_has_no_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/what-if/" in (tmp_path / "schema.yml").read_text()
