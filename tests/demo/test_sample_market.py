import re
from collections import Counter
from datetime import date, timedelta

import pytest
import time_machine
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from auctions.models import Auction, Posting, Submission
from commitment.models import Solve
from core.models import User
from core.values.problems import Refused
from credit.models import Customer, Notice, Requirement, Run, SecurityReturn, Tcr, Transfer
from credit.services.positions import live_figures
from credit.services.replays import replay
from crediting.models import Reservation, Upgrade
from demo.market import bring_up_to_date, build_sample_market
from market.rules.periods import Period
from monitoring.models import Case
from risk.models import Study
from settlements.models import OperatingDay, Schedule, Statement
from tests.desk import CHARGE_HEADER, Participant
from tests.helpers import daily_prices, load, report, text_of
from tests.test_access import STAFF_ROUTES, routes


def status_of(get, address):
    """It fails a page that repeats a query, as one does that asks again for each row."""
    with CaptureQueriesContext(connection) as queries:
        status = get(address).status_code
    shapes = Counter(re.sub(r"'[^']*'|\d+", "", query["sql"]) for query in queries)
    # A page that shows a step's effect reads the account before it, in it and after it.
    most = 12 if any(shape.startswith("ROLLBACK") for shape in shapes) else 4
    # Prices are read a month at a time, once in a process's life.
    repeated = {s[-300:]: n for s, n in shapes.items() if n > most and "priceblock" not in s}
    assert repeated == {}, address
    return status


@pytest.mark.slow
@pytest.mark.thorough
def test_the_sample_market_is_whole(staff, as_role):
    today = date(2027, 3, 31)
    with time_machine.travel(f"{today} 18:00Z"):
        build_sample_market(today)
        statuses = [each.status for each in Requirement.objects.newest()]
        assert set(statuses) == {"short", "covered"}
        assert (len(statuses), Study.objects.count()) == (13, 4)
        assert all(not differing for _, differing in replay(Run.objects.last()))
        staff.force_login(User.objects.get(username="staff"))  # Its session is from another year.
        assert "is generated" in text_of(staff.get("/"))
        monitor = as_role("monitor")
        assert Case.objects.values("screen").distinct().count() == 6
        for model in admin.site._registry:
            page = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
            assert status_of(monitor.get, page) == (403 if model is User else 200)
        for route in (each for each in STAFF_ROUTES if not each.startswith("/admin/")):
            assert status_of(monitor.get, route) < 500
        program = Participant("BLUESTEM")
        for route in (each for each in routes() if each.startswith("/api/v1/")):
            assert status_of(program.get, route.removeprefix("/api/v1/")) < 500
        for each in [
            *Auction.objects.all(),
            *Submission.objects.all(),
            *Posting.objects.all(),
            *Notice.objects.all(),
            *Transfer.objects.all(),
            *SecurityReturn.objects.all(),
            *Study.objects.all(),
            Customer.objects.first(),
            *Upgrade.objects.all(),
            *OperatingDay.objects.all(),
            *Case.objects.all(),
            *Solve.objects.all(),
            *Schedule.objects.all(),
            *Statement.objects.all()[::5],
            *Reservation.objects.all()[::30],
        ]:
            assert status_of(monitor.get, each.get_absolute_url()) == 200
    later = today + timedelta(days=2)
    with time_machine.travel(f"{later} 18:00Z"):
        bring_up_to_date(later)
    assert Run.objects.first().as_of == later
    check_that_tumbleweed_is_flagged_before_it_is_short(today)


def check_that_tumbleweed_is_flagged_before_it_is_short(today):
    """Its month then goes as the auctions foretold, and its first five days are charged."""
    customer = Customer.objects.get(code="TUMBLEWEED")
    figures = Requirement.objects.filter(customer=customer)
    assert {each.status for each in figures} == {"covered"}
    said = {each.day: " ".join(each.warnings) for each in customer.risk_readings.all()}
    for sign in ("too little", "at auction", "has grown", "Most of its margin"):
        assert sign in said[today - timedelta(days=5)]

    tcr = Tcr.objects.filter(tcr_id__startswith="TUM").first()
    first = Period.named(tcr.period).first_day
    last, turned = first + timedelta(days=4), {tcr.source.name: 10, tcr.sink.name: 0}
    with time_machine.travel(f"{last + timedelta(days=1)} 18:00Z"):
        load("prices", daily_prices(first, last, lambda _: turned))
        rows = report("accruals", "--from", first, "--to", last, "--customer", customer)
        lines = (
            f"T{r['operating_day']},{customer},{r['operating_day']},{r['amount']}" for r in rows
        )
        load("charges", CHARGE_HEADER + "".join(f"{line},invoiced\n" for line in lines))
        assert live_figures(customer.pk)["shortfall"] > 0


def test_it_is_never_mixed_with_real_data(desk):
    with pytest.raises(Refused, match="has data already"):
        build_sample_market(date(2026, 5, 12))
