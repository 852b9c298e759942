import random
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from core.jobs.queue import Work
from core.models import ApiToken, AuditEntry
from crediting.models import Booking, Contribution, Determination, Upgrade
from crediting.rules.accounts import Accounts, Movement, Sponsor
from crediting.rules.amounts import remaining_value
from crediting.services import stored
from crediting.services.runs import run_crediting
from tests.api.test_staff import System
from tests.crediting.builders import (
    UPGRADE,
    balances,
    build_upgrade,
    credits,
    load_dicts,
    long,
    reserve,
    short,
)
from tests.desk import Participant
from tests.helpers import load, press, report, run

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(("discount_rate", "cents"), [("0.10", 350_000_000), ("0.08", 408_363_579)])
def test_remaining_value(discount_rate, cents):
    build_upgrade(cost=4_000_000, life_years=40, return_rate="0.10", discount_rate=discount_rate)
    (upgrade,) = stored.upgrades().values()
    assert remaining_value(upgrade, date(2025, 12, 31)) == cents


def test_interest_on_the_real_rates(shared):
    run("load", "interest-rates", shared / "data/interest")
    load_dicts("upgrades", [UPGRADE | {"original_study": ""}])
    load("sponsors", "upgrade,sponsor,role,amount,paid_on\nU,P,project_sponsor,100000,2025-01-01\n")
    assert [balances(day)["P"] for day in ("2025-04-01", "2026-01-01")] == [
        "101982.47",
        "107867.61",
    ]


def test_credits_pay_interest_first():
    build_upgrade(
        sponsors="P,project_sponsor,1000,2021-04-01", rate="36.5"
    )  # 1.00 a day on 1,000.00.
    reserve(short("a", 6, 1), short("b", "10.1", 1, start="2021-06-11", stop="2021-06-12"))
    credits()
    # 61.00 less 60.00 leaves the principal whole. 11.00 less 101.00 leaves 910.00, for 20 days.
    assert balances("2021-07-01") == {"P": "928.20"}


def test_a_project_sponsor_is_paid_first_and_the_rest_share_by_largest_remainder():
    others = " ".join(f"{name},transmission_customer,100,2020-01-01" for name in "CAB")
    build_upgrade(sponsors=f"P,project_sponsor,9,2020-01-01 {others}")
    reserve(short("a", 1, 1, customer="D"))
    credits()
    assert balances("2021-06-01", "received") == {
        "A": "0.34",
        "B": "0.33",
        "C": "0.33",
        "P": "9.00",
    }
    assert balances("2021-05-31", "received")["P"] == "0.00"


def test_no_more_is_charged_than_is_owed_and_afterwards_nothing_is_an_event():
    build_upgrade(
        sponsors="A,transmission_customer,30,2020-01-01 B,transmission_customer,10,2021-06-02"
    )
    second = {"start": "2021-06-03", "stop": "2021-06-04"}
    reserve(
        short("a", 2, 1, customer="D"),
        short("b", 9, 1, customer="D", **second),
        short("c", 1, 1, queued="2021-06-03 01:00", **second),
    )
    assert credits() == {"a": "20.00", "b": "20.00", "c": None}


def test_a_payer_becomes_a_sponsor_after_its_study_for_all_but_the_base_plan_share():
    build_upgrade()
    reserve(
        long("F", "S0", 10, 1),
        long("x", "S1", 10, 1, base_plan_share="0.25"),
        long("y", "S1", 10, 1),
    )
    credits()
    assert balances("2021-01-01") == {"P": "400.00", "x": "225.00", "y": "300.00"}


def test_rolling_in_pays_every_balance_off_from_the_owner(as_role):
    build_upgrade()
    reserve(short("a", 1, 1), short("b", 1, 1, start="2021-08-01", stop="2021-08-02"))
    press(
        as_role("manager"),
        Upgrade.objects.get(),
        "roll_in",
        day="2021-07-01",
        owner="OWNER",
        reason="Filed",
    )
    assert credits() == credits() == {"a": "10.00", "b": None}
    assert balances("2021-07-01") == {"P": "0.00"}
    assert [
        row["amount"]
        for row in report("upgrade-statement", "--month", "2021-07", "--party", "OWNER")
    ] == ["990.00"]


def test_each_party_gets_its_own_statement_which_adds_up():
    build_upgrade(sponsors="P,project_sponsor,1000,2021-04-01", rate="36.5")
    reserve(short("payer", 6, 1))
    credits()
    sponsor, payer = (
        Participant(code).get("upgrade-statement/", month="2021-06") for code in ("P", "payer")
    )
    assert [(line["item"], line["amount"]) for line in sponsor.json()["results"]] == [
        ("opening balance", "1061.00"),
        ("credit received", "-60.00"),
        ("interest", "30.00"),
        ("closing balance", "1031.00"),
    ]
    assert [(line["reservation"], line["amount"]) for line in payer.json()["results"]] == [
        ("payer", "60.00")
    ]


def test_the_reservations_route_agrees_with_a_load_and_names_its_caller(traveller):
    build_upgrade()
    system = Participant("P", is_staff=True)
    terms = {"reservation": "new", "customer": "L", "queued": "2026-05-01 09:00", "term": "short"}
    terms |= {"start": "2026-05-02", "stop": "2026-05-03", "mw": "10", "rate": "2.50"}
    factors = [{"upgrade": "U", "tdf": "0.5"}, {"upgrade": "U", "tdf": "0.05"}]
    assert "given twice" in system.post("staff/reservations/", terms | {"factors": factors}).text
    system.post("staff/reservations/", terms | {"factors": factors[:1]})
    run("run_job", "upgrade-credits")

    # The route cannot wait for a second person. That is right only while a load would not wait.
    lower, service = terms | {"mw": "1"}, System("update:reservations update:factors")
    files = {
        "reservations": f"{','.join(lower)}\n{','.join(lower.values())}\n",
        "factors": "reservation,upgrade,tdf\nnew,U,0.05\n",
    }
    for kind, content in files.items():
        trial = service.load(kind, content, update="true", dry_run="true").json()
        assert (trial["summary"], trial["would_wait"]) == ("1 updated.", [])

    system.post("staff/reservations/", lower | {"factors": factors[1:], "update": True})
    caller = str(ApiToken.objects.get(is_staff=True, account=None))
    corrections = AuditEntry.objects.filter(action__endswith=".corrected")
    assert dict(corrections.values_list("action", "actor")) == {
        "reservation.corrected": caller,
        "factor.corrected": caller,
    }


def test_a_what_if_tells_what_the_staff_apis_reservation_then_owes(traveller):
    build_upgrade()
    reserve(long("L", "S1", 12, -1))
    credits()
    service = {
        "term": "short",
        "start": "2026-06-01",
        "stop": "2026-06-02",
        "mw": 10,
        "rate": "2.50",
    }
    service["factors"] = [{"upgrade": "U", "tdf": -0.5}]
    trial = Participant("L").post("reservations/what-if/", service).json()
    assert (trial["total"], Determination.objects.count()) == ("5.00", 1)
    granted = service | {"reservation": "new", "customer": "L", "queued": "2026-05-12 09:00"}
    assert (
        Participant("P", is_staff=True).post("staff/reservations/", granted).json()["status"]
        == "to_be_determined"
    )
    run("run_job", "upgrade-credits")
    assert Participant("L").get("reservations/").json()["results"][-1]["events"] == trial["events"]
    as_long_term = (
        "--term",
        "long",
        "--start",
        "2027-01-01",
        "--stop",
        "2030-01-01",
        "--mw",
        4,
        "--factors",
        "U=-1",
    )
    assert report("upgrade-what-if", *as_long_term)[0]["credit"] is None
    reserve(long("F", "S0", 4, 1))
    run("run_job", "upgrade-credits")
    assert report("upgrade-what-if", *as_long_term)[0]["credit"] == "200.00"  # 400 × 4 ÷ 8


@given(
    st.lists(st.tuples(st.booleans(), st.integers(1, 10**7)), min_size=1, max_size=5),
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 10**7)), max_size=12),
)
def test_what_is_charged_is_what_is_received_and_no_balance_goes_below_zero(payments, charges):
    day = date(2020, 1, 1)
    history = [
        Movement(day, False, Sponsor(n, first), cents) for n, (first, cents) in enumerate(payments)
    ]
    rates = {date(year, month, 1): 81_200 for year in range(2020, 2028) for month in (1, 4, 7, 10)}
    accounts, charged = Accounts("U", history, rates, dict(enumerate("abcde"))), 0
    for days, cents in charges:
        accounts.advance(day := day + timedelta(days=days))
        expected = min(cents, accounts.owed)
        assert sum(accounts.share_out(cents).values()) == expected
        charged += expected
        assert min(account.balance for account in accounts.of.values()) >= 0
    assert sum(account.received for account in accounts.of.values()) == charged


def random_service(seed):
    chance, rows = random.Random(seed), []
    for number in range(60):
        queued = datetime(2020, 12, 30, tzinfo=UTC) + timedelta(minutes=chance.randint(0, 5_000))
        start = queued.replace(minute=0) + timedelta(hours=chance.randint(1, 30))
        times = {
            "queued": queued,
            "start": start,
            "stop": start + timedelta(hours=chance.randint(1, 40)),
        }
        tdfs = {name: chance.randint(-60, 60) / 100 for name in "UV"}
        mw = chance.randint(1, 40)
        rows.append(
            long(f"L{number}", f"S{number % 2}", mw, tdfs)
            if number < 8
            else short(f"R{number}", mw, tdfs, **times)
        )
    return rows


def books():
    lines = Counter(
        (c.upgrade, c.day, c.reservation, c.base_plan, frozenset(c.shares.items()))
        for c in stored.credits_in(Booking.objects.all())
    )
    findings = {
        each.reservation_id: (each.is_late, stored.findings_of(each))
        for each in Determination.objects.all()
    }
    return (
        lines,
        findings,
        sorted(Contribution.objects.values_list("upgrade", "sponsor", "amount", "paid_on")),
    )


@pytest.mark.parametrize(("seed", "hours_apart"), [(1, 1), (2, 7), (3, 17)])
def test_every_hour_gives_the_ledger_of_one_run_and_never_changes_a_determination(
    seed, hours_apart
):
    build_upgrade(rate="7.25")
    load_dicts(
        "upgrades",
        [UPGRADE | {"upgrade": "V", "kind": "new", "in_service": "2021-01-02", "cost": 90}],
    )
    load("sponsors", "upgrade,sponsor,role,amount,paid_on\nV,Q,project_sponsor,1500,2020-01-01\n")
    reserve(*random_service(seed))
    hours = [datetime(2020, 12, 30, tzinfo=UTC) + timedelta(hours=n) for n in range(120)]
    with transaction.atomic():
        run_crediting(hours[-1], Work({}))
        at_once = books()
        transaction.set_rollback(True)
    for hour in hours[::hours_apart]:
        run_crediting(hour, Work({}))
    assert books() == at_once
    assert len(at_once[0]) > 20
    assert sum(
        Decimal(row["received"]) for row in report("sponsor-balances", "--as-of", "2021-02-01")
    ) == sum(
        Decimal(row["credit"]) for row in report("creditable-events") if row["booked"] == "yes"
    )
