"""Each setting means what it says, or is refused by name before anything starts."""

import os
import re
import runpy
from unittest import mock

import pytest
from django.core.mail.message import sanitize_address

from config.environment import BadSettings
from core.values.limits import limit_of
from core.values.problems import Refused
from tests.running import ROOT, attempt


def settings_with(**variables):
    only = {"TARIFFDESK_HOME": os.environ["TARIFFDESK_HOME"], **variables}
    with mock.patch.dict(os.environ, only, clear=True):
        return runpy.run_path(str(ROOT / "config/settings.py"))


BAD = {
    "TARIFFDESK_API_RATE": ["600/5m", "100/month", "0/minute", "600", ""],
    "TARIFFDESK_ALERT_EMAIL": ["not an address", "", "a@x.example, b@x.example", "a@", "@x", "a"],
    "TARIFFDESK_FROM_EMAIL": ["Desk", "Desk <>", "a@x.example\nBcc: b@x.example"],
    "TARIFFDESK_REQUIRE_TOTP": ["required", "enabled"],
    "TARIFFDESK_REQUIRE_TOPT": ["true"],
    "TARIFFDESK_SIGN_IN_ATTEMPTS": ["0", "-1", "five"],
    "TARIFFDESK_CATCH_UP_SECONDS": ["0", "1.5"],
    "TARIFFDESK_IDLE_MINUTES": ["1"],  # A session is renewed only once a minute.
    "TARIFFDESK_RUC_HOUR": ["24"],
    "TARIFFDESK_DAILY_CREDIT_HOUR": ["24", "-1", ""],
    "TARIFFDESK_DOWNLOAD_HOUR": ["5pm"],
    "TARIFFDESK_TOKEN_DAYS": ["0", "9999999"],
    "TARIFFDESK_MAX_TABLE_BYTES": ["100MB", "", "0"],
    "TARIFFDESK_LOG_FORMAT": ["xml"],
    "TARIFFDESK_METRICS_TOKEN": ["sécret"],
    "TARIFFDESK_PRICE_URL": ["portal.example/x", "ftp://x/", "https://x:y/", "https://a:hush@x/"],
    "ALLOWED_HOSTS": ["https://a.example", "a.example:443", "a.example b.example", "*.example"],
    "FORWARDED_ALLOW_IPS": ["proxy"],
    "DATABASE_URL": [
        *("postgres://desk:hush/x@db/desk", "postgres://desk:12/hush@db/desk", "desk"),
        *("mysql://desk:hush@db/desk", "postgres://db/", "postgres://db/desk?ssl_mode=require"),
        *("sqlite://", "postgres://db/desk?sslmode=on", "postgres://db/desk?conn_max_age=1m"),
        *("postgres://db/desk?autocommit=False", "postgres://db/desk?isolation_level=4"),
    ],
    "REDIS_URL": [
        *("sentinel://a:26379;sentinel://b:26379", "amqp://:hush@a", "redis://:hush/x@a", "a:6379"),
        *("redis://a/one", "redis://a?ssl_cert_reqs=required", "rediss://a?ssl_cert_reqs=maybe"),
        *("rediss://a?ssl_ca_certs=/no/such.pem", "redis://a,b", "unix://redis.sock"),
    ],
    "EMAIL_URL": [
        *("mail.example", "smtp://", "smtp://a:hush/x@b", "smtp://a?starttls=1", "smtp://a?tls=si"),
        *("smtp+tls://a:465", "smtps://a?tls=true", "smtp+tls://a?tls=false", "smtp://a?timeout=0"),
    ],
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_value_is_refused_by_name_and_no_password_is_shown(name):
    for value in BAD[name]:
        with pytest.raises(BadSettings) as refusal:
            settings_with(**{name: value})
        (problem,) = str(refusal.value).splitlines()[1:]
        assert problem.startswith(f"{name}: "), value
        assert "hush" not in problem


def test_every_setting_is_in_the_manual():
    names = settings_with()["env"].names
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert names - set(re.findall(r"[A-Z][A-Z_]+", manual)) == set()


def test_a_command_names_every_bad_setting_at_once_with_no_traceback():
    bad = {"TARIFFDESK_MAX_ITEMS": "2k", "TARIFFDESK_SCREENS_HOUR": "24"}

    done = attempt(os.environ | bad | {"DJANGO_SETTINGS_MODULE": "config.settings"}, "check")

    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        "These settings cannot be used.",
        'TARIFFDESK_MAX_ITEMS: found "2k"; expected a whole number of 1 or more, in digits alone.',
        'TARIFFDESK_SCREENS_HOUR: found "24"; expected a whole number from 0 to 23.',
    ]


def test_the_python_package_names_a_bad_limit_too(settings, monkeypatch):
    del settings.TARIFFDESK_MAX_ITEMS
    monkeypatch.setenv("TARIFFDESK_MAX_ITEMS", "2k")
    with pytest.raises(Refused, match='TARIFFDESK_MAX_ITEMS: found "2k"'):
        limit_of("TARIFFDESK_MAX_ITEMS")


def test_text_is_taken_as_it_stands():
    found = settings_with(
        SECRET_KEY="$HOME",
        TARIFFDESK_METRICS_TOKEN="$x",
        ALLOWED_HOSTS="a.example, B.example,",
        TARIFFDESK_FROM_EMAIL="Credit Desk, SPP <desk@x.example>",
        TARIFFDESK_REQUIRE_TOTP="Yes",
        TARIFFDESK_PORT="tcp://10.0.0.1:80",  # Kubernetes sets this for a service of that name.
    )
    assert (found["SECRET_KEY"], found["TARIFFDESK_METRICS_TOKEN"]) == ("$HOME", "$x")
    assert found["ALLOWED_HOSTS"][:3] == ["a.example", "b.example", "127.0.0.1"]
    assert found["TARIFFDESK_REQUIRE_TOTP"] is True
    sender = sanitize_address(found["DEFAULT_FROM_EMAIL"], "utf-8")
    assert sender == '"Credit Desk, SPP" <desk@x.example>'


@pytest.mark.parametrize(
    ("url", "port", "starttls", "tls", "timeout"),
    [
        ("smtp://host", 25, False, False, 20),
        ("smtp+tls://host", 587, True, False, 20),
        ("smtps://host", 465, False, True, 20),
        ("smtp+ssl://host:1465", 1465, False, True, 20),
        ("smtps://host:587", 587, True, False, 20),
        ("smtp://host?tls=true&timeout=5", 587, True, False, 5),
        ("smtp://host?EMAIL_USE_SSL=1", 465, False, True, 20),
        ("smtp://host?EMAIL_USE_TLS=false", 25, False, False, 20),
    ],
)
def test_a_mail_url_means_what_it_usually_does(url, port, starttls, tls, timeout):
    found = settings_with(EMAIL_URL=url.replace("host", "me%40x:a+b%2F@host"))
    names = ("HOST_USER", "HOST_PASSWORD", "PORT", "USE_TLS", "USE_SSL", "TIMEOUT")
    assert [found[f"EMAIL_{name}"] for name in names] == [
        *("me@x", "a+b/", port, starttls, tls, timeout)
    ]


def test_a_database_urls_options_add_to_the_desks_own():
    url = "postgres://desk:a%2Fb@db/desk?conn_max_age=0&options=-c%20search_path%3Ddesk"
    found = settings_with(DATABASE_URL=url)["DATABASES"]["default"]
    assert (found["PASSWORD"], found["CONN_MAX_AGE"]) == ("a/b", 0)
    assert found["OPTIONS"]["options"] == "-c search_path=desk"
    assert found["OPTIONS"]["connect_timeout"] == 5
