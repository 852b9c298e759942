"""What proxies, databases and parallel callers really do."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from axes.models import AccessLog
from django.db import connection
from django.urls import reverse

from core.models import Organisation, User
from core.pages.proxies import client_address
from core.storage.rate_limits import take_turn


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
