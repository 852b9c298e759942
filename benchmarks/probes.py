"""What `benchmarks.full_size` does inside a desk. Each prints its findings as JSON."""

import benchmarks.given_desk  # noqa: F401

# isort: split
import json
import resource
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from django.conf import settings
from django.core.cache import cache
from django.core.checks import run_checks
from django.db import connection
from django.db.models import Count
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from benchmarks import peers
from benchmarks.measure import best_seconds, median_seconds
from core.access.tokens import issue_token
from core.jobs.queue import job_kinds, perform
from core.models import Job, User
from core.reports.kinds import Request, reports
from core.values import clock
from credit.models import Customer, Notice, Tcr
from credit.rules.reference import Product
from credit.services.accounts import basis_on
from demo.wide_prices import LOCATIONS
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period

PANDAS_SAMPLE, DUCKDB_SAMPLE = 100, 2_000
"""Paths of each product."""


def timed_margin_report() -> dict[str, float]:
    report = reports["margin"]
    start = time.perf_counter()
    rows = report.build(Request(report.options.read({})))
    assert not rows["model_margin"].null_count
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"seconds": time.perf_counter() - start, "mib": peak}


def timed_job(name: str) -> dict[str, float]:
    """The code is loaded first, as a worker has it. No prices or attributions are in memory."""
    run_checks()
    list(job_kinds)
    cache.clear()
    job, start = Job.objects.create(name=name), time.perf_counter()
    assert perform(job.pk).status == Job.Status.DONE
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"seconds": time.perf_counter() - start, "mib": peak}


def peers_seconds() -> dict[str, float]:
    """To price every TCR's path, with the prices in memory already, and nothing stored."""
    book, totals = basis_on(clock.today()).book, {"pandas": 0.0, "duckdb": 0.0}
    products = Tcr.objects.values_list("period", "time_of_use").annotate(Count("id"))
    for period, time_of_use, count in products:
        years = book.years(Product(Period.named(period), TimeOfUse(time_of_use)))
        for name, peer, size in (
            ("pandas", peers.pandas_by_path, PANDAS_SAMPLE),
            ("duckdb", peers.duckdb_query, DUCKDB_SAMPLE),
        ):
            sources, sinks = np.random.default_rng(0).integers(len(LOCATIONS), size=(2, size))
            totals[name] += best_seconds(peer(years, sources, sinks), 1) * count / size
    return totals


def pages() -> dict[str, tuple[float, float, int]]:
    """For each: the first view's seconds, the median of later ones, and their queries."""
    settings.TARIFFDESK_REQUIRE_TOTP = False
    client, found = Client(SERVER_NAME="localhost"), {}
    client.force_login(
        User.objects.get_or_create(username="probe", is_staff=True, is_superuser=True)[0]
    )

    def view(address: str, key: str) -> None:
        status = client.get(address, headers={"Authorization": f"Token {key}"}).status_code
        assert status == 200, (address, status)

    view("/password/", "")  # Loads the code.
    for name, address, key in _addresses():
        once = partial(view, address, key)
        first, usual = best_seconds(once, 1), median_seconds(once, 7)
        found[name] = first, usual, min(_queries_of(once), _queries_of(once))
    return found


def _queries_of(view: Callable[[], None]) -> int:
    """Once a minute a view also saves its session."""
    with CaptureQueriesContext(connection) as queries:
        view()
    return len(queries)


def _addresses() -> Iterator[tuple[str, str, str]]:
    by_size = list(Customer.objects.annotate(size=Count("holding_entries")).order_by("size"))
    for size, customer in {"median": by_size[len(by_size) // 2], "largest": by_size[-1]}.items():
        key, newest = issue_token(customer, by=None), customer.requirements.latest("id")
        own = {
            "customer": customer.get_absolute_url(),
            "total": newest.get_absolute_url(),
            "portfolio": reverse("portfolio", args=[newest.pk]),
            "month": reverse("month", args=[newest.pk, f"{newest.worst_day:%Y-%m}"]),
            "TCR": reverse("tcr", args=[newest.pk, 0]),
            "security": reverse("security", args=[customer.pk]),
        }
        own |= {f"API {each}": f"/api/v1/{each}/" for each in ("credit", "tcrs", "forecast")}
        yield from ((f"{name}, {size}", address, key) for name, address in own.items())
    tcr = Tcr.objects.filter(period=str(Period.containing(clock.today())), time_of_use="ON").latest(
        "id"
    )
    path = dict(zip(("source", "sink", "period", "class"), tcr.path, strict=True))
    lists = ("home", "overview", "notices", "runs", "coverage", "jobs", "auctions", "studies")
    records = ("credit_holdingentry", "credit_customer", "market_location", "core_auditentry")
    shared = {name: reverse(name) for name in lists}
    shared |= {f"records: {name}": reverse(f"admin:{name}_changelist") for name in records}
    shared |= {
        "run": newest.run.get_absolute_url(),
        "notice": Notice.objects.filter(status="draft").earliest("id").get_absolute_url(),
        "price": reverse("price", query=path),
        "search": reverse("search", query={"q": tcr.tcr_id[:-1]}),
    }
    yield from ((name, address, "") for name, address in shared.items())


def bidders() -> dict[str, Any]:
    covered = Customer.objects.exclude(requirements__available__lt=0).order_by("code")[:50]
    return {
        "tokens": [issue_token(each, by=None) for each in covered],
        "periods": list(Tcr.objects.values_list("period", flat=True).distinct()),
        "locations": LOCATIONS,
    }


if __name__ == "__main__":
    probes: dict[str, Callable[[], object]] = {
        "run": partial(timed_job, "daily-credit"),
        "forecast": partial(timed_job, "forecast"),
        "margin": timed_margin_report,
        "peers": peers_seconds,
        "pages": pages,
        "bidders": bidders,
    }
    print(json.dumps(probes[sys.argv[1]]()))
