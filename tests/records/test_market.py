"""Voiding prices, locations and closures. ALPHA's 10 MW of B to A need 7,040.00."""

from datetime import date

import pytest
from django.core.management import CommandError

from core.models import Proposal
from credit.models import Notice
from market.models import Closure, Location
from market.services.prices import history_at, latest_priced_day
from tests.desk import TCR_HEADER, bid, issue_drafts, owe
from tests.helpers import daily_prices, load, report, run
from tests.records.steps import address, approve_it, refusal, take, waiting
from tests.records.test_voids import void

JUNE = date(2025, 6, 1), date(2025, 6, 30)
DAY = date(2026, 5, 1)


def prices(first, last=None, **flat):
    return daily_prices(first, last or first, lambda _: flat)


def test_replacing_prices_waits_and_voiding_them_brings_the_old_ones_back(upload, alpha):
    upload("prices", prices(*JUNE, B=2))
    assert "replaces stored prices of 30 days" in waiting().title
    assert alpha.credit["total_requirement"] == "7040.00"
    approve_it()
    run("run_job", "daily-credit")
    # The mean and the stress are both 0.75 × 2 + 0.25 × 1, on 352 hours and 10 MW.
    assert alpha.credit["total_requirement"] == "12320.00"
    version = history_at().version
    assert "30 days are as they were" in void("file", "prices.csv")
    assert alpha.credit["total_requirement"] == "7040.00"
    assert history_at().version > version
    run("verify")


def test_new_prices_do_not_wait_and_those_of_days_to_come_are_pointed_out(upload):
    assert not upload("prices", prices(date(2026, 5, 13), A=1)).warnings
    assert not upload("prices", prices(date(2026, 5, 13), A=1, B=2)).warnings
    (warning,) = upload("prices", prices(date(2026, 5, 14), A=1)).warnings
    assert "2026-05-14, which cannot be known yet" in str(warning)
    assert not Proposal.objects.exists()


def test_a_voided_day_has_no_prices_and_can_be_loaded_again(desk):
    last_day, files = latest_priced_day(), {"a.csv": prices(DAY, A=1), "b.csv": prices(DAY, B=1)}
    load("prices", files)
    assert "includes 1 file loaded with it" in void("file", "a.csv")
    assert latest_priced_day() == last_day
    assert report("prices", "--location", "A", "--day", DAY) == []
    assert load("prices", files).summary == "1 day-ahead day added."


def test_a_location_s_first_price_moves_on_when_its_load_is_voided(desk):
    load("prices", prices(DAY, NEW=1, GONE=1), name="first.csv")
    load("prices", prices(date(2026, 5, 3), NEW=1), name="later.csv")
    first_hour = history_at().listings["NEW"].first_hour
    void("file", "first.csv")
    listings = history_at().listings
    assert (listings["NEW"].first_hour, listings["GONE"].first_hour) == (first_hour + 48, None)


def test_a_load_is_not_voided_from_under_a_later_one(desk):
    load("prices", prices(DAY, A=1), name="first.csv")
    load("prices", prices(DAY, A=2), name="later.csv")
    with pytest.raises(CommandError, match="A later load has changed the day-ahead prices"):
        void("file", "first.csv")
    void("file", "later.csv")
    assert report("prices", "--location", "A", "--day", DAY)[0]["mcc"].startswith("1.0")
    void("file", "first.csv")


def test_a_location_is_voided_once_nothing_names_it(analyst, alpha):
    take(analyst, address(Location, "add"), location="X")
    take(analyst, address(Location.objects.get(name="X")), type="hub", reason="It is one")
    load("tcrs", f"{TCR_HEADER}T9,ALPHA,A,X,Jun_26,ON,1,bilateral,\n")
    made = alpha.submit(bid(1, ("0.1", 0), path="AX"))
    page = address(Location.objects.get(name="X"), "step/void")
    assert f"1 TCR and submission {made['id']}" in refusal(analyst, page, reason="x")["__all__"]
    void("tcrs", "T9")
    alpha.post(f"submissions/{made['id']}/withdraw/")
    take(analyst, page, reason="A slip")
    assert load("locations", "location\nX\n").summary == "1 added."
    with pytest.raises(CommandError, match="the history of prices"):
        void("locations", "A")


@pytest.mark.parametrize(("now", "due"), [("2026-05-13 15:00Z", 14), ("2026-05-15 15:00Z", 15)])
def test_voiding_a_closure_never_moves_a_deadline_into_the_past(
    alpha, as_role, traveller, now, due
):
    manager = as_role("manager")
    take(manager, address(Closure, "add"), day="2026-05-13", reason="Storm")
    take(manager, address(Closure.objects.get()), reason="Flood", correction_reason="Slip")
    assert Closure.objects.get().reason == "Flood"
    owe("ALPHA", 5_000)
    run("run_job", "daily-credit")
    issue_drafts()
    assert Notice.objects.get().due.day == 15
    traveller.move_to(now)
    void("closures", "5/13/2026")
    assert Notice.objects.get().due.day == due
