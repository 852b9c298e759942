"""Turn DATABASE_URL, REDIS_URL and EMAIL_URL into what each library expects.

Each function raises a ValueError that says what is wrong. None repeats the URL, which may hold a
password.
"""

import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

import environ

from config.environment import one_of, switch
from core.values.limits import whole_number
from core.values.problems import listed, quoted, unknown

UNREADABLE = (
    "is not a URL that can be read. Check its port, and in a password write / as %2F, ? as %3F, "
    "# as %23 and @ as %40."
)

POSTGRESQL = "django.db.backends.postgresql"
SQLITE = "django.db.backends.sqlite3"
DJANGOS_OPTIONS = ("assume_role", "prepare_threshold", "server_side_binding")
SSL_MODES = ("disable", "allow", "prefer", "require", "verify-ca", "verify-full")

REDIS_SCHEMES = ("redis", "rediss", "unix", "redis+socket")
CERTIFICATE_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
REDIS_TLS_OPTIONS = ("ssl_cert_reqs", "ssl_check_hostname", *CERTIFICATE_FILES)

PLAIN, STARTTLS, TLS = "plain", "starttls", "tls"
MAIL_SCHEMES = {"smtp": PLAIN, "smtp+tls": STARTTLS, "smtps": TLS, "smtp+ssl": TLS}
MAIL_SWITCHES = {"tls": STARTTLS, "email_use_tls": STARTTLS, "ssl": TLS, "email_use_ssl": TLS}
MAIL_PORTS = {PLAIN: 25, STARTTLS: 587, TLS: 465}
STARTTLS_PORTS = (25, 587, 2525, 2587)
MAIL_STAND_INS = ("consolemail", "filemail", "memorymail", "dummymail")


def database(text: str) -> dict[str, Any]:
    """An entry of Django's DATABASES. What the URL says wins over the desk's own defaults."""
    try:
        with warnings.catch_warnings(action="ignore"):  # A warning would show the password.
            given: dict[str, Any] = environ.Env.db_url_config(text)
    except ValueError:
        raise ValueError(UNREADABLE) from None
    if given.get("ENGINE") == SQLITE:
        if given["NAME"] == ":memory:":
            raise ValueError("names no file, and the desk's processes cannot share memory.")
        return given
    if given.get("ENGINE") != POSTGRESQL:
        raise ValueError("expected a URL such as postgres://user:password@host/database.")
    if "@" in given["NAME"] + given["HOST"]:  # A / in the password has ended the host early.
        raise ValueError(UNREADABLE)
    options = given.get("OPTIONS", {})
    if not (given["NAME"] or "service" in options):
        raise ValueError("names no database. End it with /NAME.")
    _require_known(options, [*_libpq_options(), *DJANGOS_OPTIONS])
    _require_usable(given, options)
    usual = {
        "connect_timeout": 5,
        "keepalives_idle": 15,  # So that a server that vanishes is noticed within a minute.
        "keepalives_interval": 5,
        "options": "",  # PgBouncer refuses any. See core.storage.connections.
    }
    return {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True} | given | {"OPTIONS": usual | options}


def _require_usable(given: dict[str, Any], options: dict[str, Any]) -> None:
    if given.keys() & {"AUTOCOMMIT", "ATOMIC_REQUESTS"}:
        raise ValueError("cannot set autocommit or atomic_requests.")
    if options.get("sslmode", "prefer") not in SSL_MODES:
        raise ValueError(f"expected sslmode to be {listed(SSL_MODES, 'or')}.")
    seconds = {
        "conn_max_age": given.get("CONN_MAX_AGE"),
        "connect_timeout": options.get("connect_timeout"),
    }
    for name, value in seconds.items():
        if not isinstance(value, int | None):
            raise ValueError(f"expected {name} to be a whole number of seconds.")


def _libpq_options() -> list[str]:
    from psycopg import pq

    return [option.keyword.decode() for option in pq.Conninfo.get_defaults()]


@dataclass(frozen=True)
class RedisUrls:
    """One server, as redis-py and as Celery spell it."""

    cache: str
    broker: str


def redis(text: str) -> RedisUrls:
    if text.lower().startswith("sentinel"):
        raise ValueError("Sentinel is not supported. Give one address that follows the primary.")
    url = _split(text, REDIS_SCHEMES)
    options = dict(parse_qsl(url.query, keep_blank_values=True))
    is_socket = url.scheme in ("unix", "redis+socket")
    tls_options = REDIS_TLS_OPTIONS if url.scheme == "rediss" else ()
    _require_known(options, ["db", "virtual_host", *tls_options])
    in_path = "" if is_socket else url.path.strip("/")
    number = options.pop("db", "") or options.pop("virtual_host", "") or in_path or "0"
    if not re.fullmatch("[0-9]+", number):
        raise ValueError("expected the database to be a number, as in redis://host:6379/0.")
    # Both libraries split a list of servers at a semicolon, and Django also at a comma.
    user, password = (quote(unquote(each or ""), safe="") for each in (url.username, url.password))
    sign_in = f"{user}:{password}@" if user or password else ""
    if is_socket:
        if url.hostname or not url.path:
            raise ValueError("expected a socket's whole path, as in unix:///run/redis.sock.")
        place = f"{sign_in}{url.path}"
        return RedisUrls(
            f"unix://{place}?db={number}", f"redis+socket://{place}?virtual_host={number}"
        )
    server = url.netloc.rpartition("@")[2] or "localhost"
    if re.search("[,;]", server):
        raise ValueError("expected one server.")
    query = f"?{urlencode(_redis_tls(options))}" if tls_options else ""
    both = f"{url.scheme}://{sign_in}{server}/{number}{query}"
    return RedisUrls(both, both)


def _redis_tls(options: dict[str, str]) -> dict[str, str]:
    """Always say what to check, because Celery checks no certificate unless it is told to."""
    asked = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    needs = one_of(("required", "optional", "none"))(asked)
    checks_name = needs != "none" and switch(options.get("ssl_check_hostname", "true"))
    files = {name: options[name] for name in CERTIFICATE_FILES if name in options}
    for name, path in files.items():
        if not Path(path).is_file():
            raise ValueError(f"{name} is {quoted(path)}, which is not a file.")
    # `serve` changes its folder before it connects.
    files = {name: str(Path(path).absolute()) for name, path in files.items()}
    return {"ssl_cert_reqs": needs, "ssl_check_hostname": str(checks_name).lower(), **files}


def mail(text: str) -> dict[str, Any]:
    """Django's EMAIL_ settings."""
    if text.partition(":")[0] in MAIL_STAND_INS:
        return dict(environ.Env.email_url_config(text))
    url = _split(text, MAIL_SCHEMES)
    if not url.hostname:
        raise ValueError("names no host.")
    options = {name.lower(): value for name, value in parse_qsl(url.query, keep_blank_values=True)}
    _require_known(options, ["timeout", *MAIL_SWITCHES])
    security = _mail_security(url, options)
    return {
        "EMAIL_BACKEND": "django.core.mail.backends.smtp.EmailBackend",
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": url.port or MAIL_PORTS[security],
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": security == STARTTLS,
        "EMAIL_USE_SSL": security == TLS,
        "EMAIL_TIMEOUT": whole_number(options.get("timeout", "20"), most=120),
    }


def _mail_security(url: SplitResult, options: dict[str, str]) -> str:
    by_scheme = MAIL_SCHEMES[url.scheme]
    if url.scheme == "smtps" and url.port in STARTTLS_PORTS:  # As the first release read it.
        by_scheme = STARTTLS
    switches = {MAIL_SWITCHES[name]: switch(options[name]) for name in options if name != "timeout"}
    asked = {by_scheme, *(kind for kind, is_on in switches.items() if is_on)} - {PLAIN}
    if len(asked) > 1 or switches.get(by_scheme) is False:
        raise ValueError("its scheme and its options disagree about TLS. Use the scheme alone.")
    security = asked.pop() if asked else PLAIN
    if url.port == MAIL_PORTS[TLS] and security != TLS:
        raise ValueError("port 465 speaks TLS from the start. Write smtps://.")
    return security


def _split(text: str, schemes: Collection[str]) -> SplitResult:
    scheme, separator, _ = text.partition("://")
    if not separator or scheme.lower() not in schemes:
        raise ValueError(f"expected it to begin {listed((f'{s}://' for s in schemes), 'or')}.")
    try:
        url = urlsplit(text)
        is_whole = url.port != 0 and "@" not in url.path + url.query and "#" not in text
    except ValueError:
        is_whole = False
    if not is_whole:
        raise ValueError(UNREADABLE)
    return url


def _require_known(options: Collection[str], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise ValueError(f"has {unknown('option', name, known)}")
