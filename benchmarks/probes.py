"""What `benchmarks.full_size` does inside a desk. Each prints its findings as JSON."""

import benchmarks.given_desk  # noqa: F401

# isort: split
import json
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
from django.conf import settings
from django.contrib import admin
from django.core.cache import cache
from django.core.checks import run_checks
from django.db import connection
from django.db.models import Count
from django.test import Client
from django.urls import reverse

from benchmarks import peers
from benchmarks.measure import best_seconds
from core.access.tokens import issue_token
from core.jobs.queue import job_kinds, perform
from core.models import Job, User
from core.records.cells import Cells
from core.reports.kinds import Request, reports
from core.values import clock
from credit.models import Customer, Notice, Tcr
from credit.rules.reference import Product
from credit.services.accounts import basis_on
from credit.views.tabs import customer_tabs
from demo.wide_prices import LOCATIONS
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period

PANDAS_SAMPLE, DUCKDB_SAMPLE = 100, 2_000
"""Paths of each product."""
SLOW_SECONDS = 2
"""A view that takes longer is repeated only once."""
APPS = ("credit", "auctions", "market", "core")
"""Those whose lists of records are timed. The full-size market has no data of the others."""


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

    def preview(address: str, typed: Cells) -> None:
        assert "Nothing is done yet" in client.post(address, typed).text, address

    view("/password/", "")  # Loads the code.
    views = {name: partial(view, address, key) for name, address, key in _addresses()}
    for name, address, typed in _previews():
        views[f"preview: {name}"] = partial(preview, address, typed)
    for name, once in views.items():
        first, queries = _seconds_and_queries(once)
        later = [_seconds_and_queries(once) for _ in range(7 if first < SLOW_SECONDS else 1)]
        usual = statistics.median(seconds for seconds, _ in later)
        found[name] = first, usual, min(queries, *(count for _, count in later))
    return found


def _seconds_and_queries(view: Callable[[], None]) -> tuple[float, int]:
    """Once a minute a view also saves its session, which is one query more."""
    queries = 0

    def count(execute: Callable[..., Any], *arguments: Any) -> Any:
        nonlocal queries
        queries += 1
        return execute(*arguments)

    with connection.execute_wrapper(count):
        return best_seconds(view, 1), queries


def _customers() -> dict[str, Customer]:
    by_size = list(Customer.open.annotate(size=Count("holding_entries")).order_by("size"))
    return {"median": by_size[len(by_size) // 2], "largest": by_size[-1]}


def _addresses() -> Iterator[tuple[str, str, str]]:
    for size, customer in _customers().items():
        key, newest = issue_token(customer, by=None), customer.requirements.latest("id")
        own = {
            "total": newest.get_absolute_url(),
            "portfolio": reverse("portfolio", args=[newest.pk]),
            "month": reverse("month", args=[newest.pk, f"{newest.worst_day:%Y-%m}"]),
            "TCR": reverse("tcr", args=[newest.pk, 0]),
        }
        own |= {f"tab: {tab.name}": reverse(tab.route, args=[customer.pk]) for tab in customer_tabs}
        own |= {f"API {each}": f"/api/v1/{each}/" for each in ("credit", "tcrs", "forecast")}
        yield from ((f"{name}, {size}", address, key) for name, address in own.items())
    lists = ("home", "overview", "notices", "runs", "coverage", "jobs", "auctions", "studies")
    models = (each._meta for each in admin.site._registry)
    records = [f"{each.app_label}_{each.model_name}" for each in models if each.app_label in APPS]
    shared = {name: reverse(name) for name in lists}
    shared |= {f"records: {name}": reverse(f"admin:{name}_changelist") for name in records}
    shared |= {
        "run": newest.run.get_absolute_url(),
        "notice": Notice.objects.filter(status="draft").earliest("id").get_absolute_url(),
        "price": reverse("price", query=_held_path()),
        "search": reverse("search", query={"q": Tcr.objects.latest("id").tcr_id[:-1]}),
    }
    yield from ((name, address, "") for name, address in shared.items())


def _previews() -> Iterator[tuple[str, str, Cells]]:
    """Each one's name, its page and what is typed. The last two move every customer's figures."""
    today = clock.today()
    for size, customer in _customers().items():
        common = {"customer": customer.code, "amount": "100", "reason": "A benchmark"}
        charge = {"charge_id": "PROBE", "operating_day": str(today), "status": "invoiced"}
        yield f"a charge, {size}", reverse("admin:credit_charge_add"), common | charge
        cash = {"security_id": "PROBE", "kind": "cash", "effective": str(today)}
        yield f"security, {size}", reverse("admin:credit_security_add"), common | cash
        tcr = {"tcr_id": "PROBE", "mw": "1", "origin": "bilateral", **_held_path()}
        yield f"a TCR, {size}", reverse("admin:credit_tcr_add"), common | tcr
        held = customer.securities.exclude(entries__action__in=("returned", "drawn")).latest("id")
        yield (
            f"a void, {size}",
            reverse("admin:credit_security_step", args=[held.pk, "void"]),
            common,
        )
    settled = {"settled_through": str(today - timedelta(days=40))}
    yield "the settled day", reverse("admin:credit_settlementmark_add"), settled
    policy = {"setting": "netting_share", "value": "0.8", "effective": str(today), "reason": "Test"}
    yield "a policy value", reverse("admin:core_settingchange_add"), policy


def _held_path() -> Cells:
    held = Tcr.objects.filter(period=str(Period.containing(clock.today())), time_of_use="ON")
    names = ("source", "sink", "period", "class")
    return dict(zip(names, map(str, held.latest("id").path), strict=True))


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
