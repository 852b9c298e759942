"""Corrections, voids and late inputs: what is booked stays, and the difference is an adjustment."""

import struct
from datetime import date, datetime
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.core.management import CommandError
from django.db import connection

from core.access.audit import audit
from core.models import Job, SettingChange
from core.storage.compression import compress
from core.values.clock import CENTRAL
from crediting.models import Booking, Correction, Payment, Progress, Reservation, Upgrade
from crediting.rules.terms import Finding
from crediting.services import stored
from tests.crediting.builders import (
    UPGRADE,
    balances,
    build_upgrade,
    correct,
    credits,
    load_dicts,
    long,
    reserve,
    short,
    statement,
    void,
)
from tests.desk import Participant
from tests.helpers import load, press, report, run, text_of

pytestmark = pytest.mark.django_db

PAYMENT = {"upgrade": "U", "sponsor": "P", "role": "project_sponsor", "paid_on": "2021-04-01"}


def a_dollar_a_day():
    """1,000.00 earns 1.00 a day. A credit of 100.00 is booked on 11 April, and April is closed."""
    build_upgrade(sponsors="P,project_sponsor,1000,2021-04-01", rate="36.5")
    reserve(short("T", 10, 1, queued="2021-04-01", start="2021-04-11", stop="2021-04-12"))
    credits("2021-04-30")


def add_second_upgrade(**terms):
    load_dicts("upgrades", [UPGRADE | {"upgrade": "V"} | terms])
    load("sponsors", "upgrade,sponsor,role,amount,paid_on\nV,Q,project_sponsor,1000,2020-01-01\n")


def test_a_statement_shows_adjustments_apart_and_an_overpaid_sponsor_pays_back():
    a_dollar_a_day()
    april = statement("2021-04", "P")
    void("reservations", "T")
    credits("2021-05-31")

    assert statement("2021-04", "P") == april
    assert statement("2021-05", "P") == [
        ("opening balance", "928.20"),  # 10 days on 1,000.00, and 20 on 910.00.
        ("interest", "31.00"),
        ("adjustment: credit received", "100.00"),
        ("adjustment: interest", "1.80"),
        ("closing balance", "1061.00"),
    ]
    assert statement("2021-05", "T") == [("adjustment: charged", "-100.00")]


def test_a_payment_that_is_made_and_voided_in_one_month_adds_up_on_the_statement():
    build_upgrade(sponsors="P,transmission_customer,1000,2021-06-05")
    credits("2021-06-10")
    void("sponsors", "U/P/2021-06-05")
    assert statement("2021-06", "P") == [
        ("opening balance", "0.00"),
        ("paid as a sponsor", "1000.00"),
        ("interest", "0.00"),
        ("adjustment: paid as a sponsor", "-1000.00"),
        ("closing balance", "0.00"),
    ]


def test_a_party_is_told_the_kind_of_cause_but_not_whose_reservation_it_was():
    a_dollar_a_day()
    void("factors", "T/U")
    credits("2021-05-01")
    lines = Participant("P").get("upgrade-statement/", month="2021-05").json()["results"]
    assert {line["cause"] for line in lines} == {None, "A factor was voided"}
    assert {line["cause"] for line in report("upgrade-adjustments")} == {
        "A factor was voided: T on U (Entered by mistake)"
    }


def test_a_corrected_rate_leaves_closed_days_alone_and_adjusts_the_interest():
    a_dollar_a_day()
    correct("interest-rates", {"start_date": "2021-04-01", "annual_rate_pct": 0})
    credits("2021-05-01")
    assert [balances(day)["P"] for day in ("2021-04-30", "2021-05-01")] == ["927.29", "900.00"]
    assert ("adjustment: interest", "-28.20") in statement("2021-05", "P")


def test_a_voided_rate_keeps_the_past_and_stops_the_job_until_it_is_given_again():
    a_dollar_a_day()
    void("interest-rates", "2021-04-01")
    assert balances("2021-04-30") == {"P": "927.29"}
    with pytest.raises(CommandError, match="No interest rate for the quarter from 2021-04-01"):
        credits("2021-05-01")
    load_dicts("interest-rates", [{"start_date": "2021-04-01", "annual_rate_pct": 0}])
    credits("2021-05-01")
    assert balances("2021-05-01") == {"P": "900.00"}


def test_a_lowered_payment_caps_the_credit_as_of_its_own_day():
    a_dollar_a_day()
    correct("sponsors", PAYMENT | {"amount": 50})
    assert credits("2021-05-01") == {"T": "50.50"}
    assert [balances(day, "paid")["P"] for day in ("2021-04-30", "2021-05-01")] == [
        "1000.00",
        "50.00",
    ]
    assert balances("2021-05-01") == {"P": "0.00"}


def test_a_late_credit_is_capped_as_of_its_own_day_and_the_last_payer_is_refunded():
    build_upgrade(sponsors="P,project_sponsor,100,2020-01-01")
    reserve(short("last", 20, 1))
    assert credits("2021-12-31") == {"last": "100.00"}
    reserve(short("late", 3, 1, queued="2021-02-01", start="2021-03-01", stop="2021-03-02"))
    assert credits("2022-01-01") == {"last": "70.00", "late": "30.00"}
    assert statement("2022-01", "last") == [("adjustment: charged", "-30.00")]


def test_service_queued_after_it_began_is_credited_as_of_its_first_day():
    build_upgrade()
    reserve(
        short("first", 1, 1, start="2021-06-05", stop="2021-06-06"),
        short("T", 2, 1, queued="2021-06-10"),
    )
    assert credits() == {"first": "10.00", "T": "20.00"}
    assert balances("2021-06-01", "received") == {"P": "20.00"}


def test_a_correction_to_one_upgrade_rescales_a_reservations_credits_on_another():
    build_upgrade()
    add_second_upgrade()
    reserve(short("T", 10, {"U": "0.8", "V": "0.4"}))
    credits("2021-06-30")
    correct("upgrades", UPGRADE | {"upgrade": "V", "in_service": "2022-01-01"})
    credits("2021-06-30")  # Again to the same day, which books on the next.
    assert balances("2021-06-30", "received") == {"P": "66.67", "Q": "33.33"}
    assert balances("2021-07-01", "received") == {"P": "80.00", "Q": "0.00"}
    assert {row["cause"] for row in report("upgrade-adjustments", "--upgrade", "U")} == {
        "An upgrade was corrected: V (upgrades.csv)"
    }


def test_studies_are_taken_in_their_corrected_order_and_one_that_is_not_complete_is_undone():
    build_upgrade()
    reserve(long("F", "S0", 10, 1), long("X", "S1", 10, 1), long("Y", "S2", 20, 1))
    assert credits("2022-06-01") == {"F": None, "X": "450.00", "Y": "400.00"}
    correct("studies", {"study": "S1", "completed": "2023-01-01"})
    assert credits("2022-06-02") == {"F": None, "Y": "533.33"}
    assert credits("2023-01-01")["X"] == "175.00"


def test_a_backdated_cut_off_is_a_correction():
    build_upgrade()
    reserve(short("T", 100, "0.04"))
    assert credits("2021-06-30") == {"T": "40.00"}
    SettingChange.objects.create(name="tdf_cut_off", value="0.05", effective=date(2021, 1, 1))
    assert credits("2021-07-01") == {"T": None}
    assert balances("2021-07-01", "received") == {"P": "0.00"}


def test_a_finding_of_need_makes_its_services_direction_forward_and_can_be_voided():
    build_upgrade(kind="sponsored", original_study="")
    reserve(long("needs", "S1", 10, -1), short("with", 1, -1), short("against", 1, 1))
    assert not any(credits("2021-12-31").values())
    finding = {"upgrade": "U", "study": "S1", "capacity_added": 40, "direction": "reverse"}
    load_dicts("findings", [finding])
    assert credits("2022-01-01") == {"needs": "225.00", "with": "10.00", "against": None}
    assert report("creditable-events")[0]["direction"] == "forward"
    void("findings", "U")
    assert not any(credits("2022-01-02").values())
    assert balances("2022-01-02") == {"P": "1000.00"}


def test_a_roll_in_that_is_recorded_late_refunds_later_service_and_can_be_voided():
    build_upgrade()
    reserve(short("T", 1, 1))
    credits("2021-06-30")
    load_dicts("roll-ins", [{"upgrade": "U", "day": "2021-05-15", "owner": "TO"}])
    assert credits("2021-07-31") == {"T": None}
    assert statement("2021-07", "TO") == [("adjustment: charged to roll it in", "1000.00")]
    void("roll-ins", "U")
    assert credits("2021-08-01") == {"T": "10.00"}
    assert balances("2021-08-01") == {"P": "990.00"}


def test_a_credit_waits_for_the_first_sponsor_and_holds_up_no_other_upgrade(staff):
    build_upgrade(sponsors="P,project_sponsor,1000,2021-09-01")
    add_second_upgrade()
    reserve(short("T", 10, {"U": "0.5", "V": "0.3"}))
    credits("2021-08-31")
    assert balances("2021-08-31", "received") == {"Q": "30.00"}
    assert [row["booked"] for row in report("creditable-events")] == ["no", "yes"]
    assert "The credit of T waits, because no sponsors" in text_of(staff.get("/"))
    credits("2021-09-01")
    assert balances("2021-09-01", "received") == {"P": "50.00", "Q": "30.00"}
    assert "The credit of T waits" not in text_of(staff.get("/"))


def test_an_upgrade_with_no_original_study_waits_and_holds_up_no_other():
    build_upgrade()
    add_second_upgrade(original_study="")
    reserve(short("T", 10, {"U": "0.5", "V": "0.3"}))
    assert "V: Its credits wait, because it has no original" in run("run_job", "upgrade-credits")[1]
    assert credits() == {"T": "50.00"}


def test_an_interconnections_upgrade_waits_for_its_capacity():
    build_upgrade(kind="new", sponsors="P,interconnection_customer,1000,2020-01-01")
    reserve(long("L", "S1", 10, 1))
    assert credits("2021-06-01") == {"L": None}
    correct("upgrades", UPGRADE | {"kind": "new", "capacity_added": 100})
    assert credits("2021-06-02") == {"L": "90.00"}


def test_a_trial_says_who_would_pay_or_get_how_much_and_stores_nothing():
    a_dollar_a_day()
    trial = load("factors", "reservation,upgrade,tdf\nT,U,0.5\n", update=True, dry_run=True)
    assert trial.notes == [
        "P would pay back $50.00 and would be owed $51.00 more as a sponsor.",
        "T would be refunded $50.00.",
    ]
    assert (Booking.objects.count(), Correction.objects.count()) == (1, 0)


def test_a_void_is_refused_while_something_rests_on_the_record_and_then_frees_its_id():
    build_upgrade()
    reserve(long("F", "S0", 10, 1), long("X", "S1", 20, 1, replaces="F", customer="F"))
    credits("2021-01-31")
    january = report("upgrade-statement", "--month", "2021-01")
    for kind, name, resting in (
        ("studies", "S1", "X"),
        ("reservations", "F", "X"),
        ("upgrades", "U", "U/P/2020-01-01"),
    ):
        with pytest.raises(CommandError, match=f"{name} cannot be voided while .* {resting}"):
            void(kind, name)
    void("reservations", "F", "X")
    void("sponsors", "U/P/2020-01-01")
    void("upgrades", "U")
    void("studies", "S1")
    with pytest.raises(CommandError, match='no reservation "X"'):
        void("reservations", "X")
    run("run_job", "upgrade-credits", "--as-of", "2021-02-01")

    assert balances("2021-02-01") == {}
    assert report("upgrade-statement", "--month", "2021-01") == january
    load_dicts("upgrades", [UPGRADE | {"cost": 2000}])
    reserve(long("F", "S0", 1, 1))
    assert (Upgrade.with_voided.count(), Reservation.with_voided.count()) == (2, 3)
    run("verify")


def test_verify_finds_credits_that_do_not_follow_from_the_inputs():
    a_dollar_a_day()
    Reservation.objects.update(mw=11)
    with pytest.raises(CommandError, match="its inputs do not give its credits"):
        run("verify")


def test_what_new_rules_change_in_the_first_releases_books_is_held_until_a_manager_sees_it(as_role):
    build_upgrade()
    add_second_upgrade()
    reserve(long("F", "S0", 10, {"U": 1, "V": 1}), long("L", "S1", 10, {"U": 1, "V": 1}))
    credits("2021-06-30")
    # The first release paid no heed to retirement, and had neither of these tables.
    Upgrade.objects.filter(name="U").update(retired=date(2025, 1, 1))
    Progress.objects.all().delete()
    Payment.objects.all().delete()
    migration = import_module("crediting.migrations.0003_first_release_books")
    for step in (migration.record_payments, migration.close_the_past):
        step(apps, SimpleNamespace(connection=connection))
    reserve(short("late", 1, 1), short("backdated", 2, 1, queued="2021-07-15"))

    assert credits("2021-07-31") == {"F": None, "L": "450.00"}
    assert sorted(map(str, Payment.objects.all())) == ["U/P/2020-01-01", "V/Q/2020-01-01"]
    manager = as_role("manager")
    assert "other credits on U than were booked" in text_of(manager.get("/"))
    assert "L -250.00" in text_of(manager.get("/upgrades/corrections/")).replace("−", "-")
    assert as_role("analyst").post("/upgrades/corrections/", {"release": ""}).status_code == 403
    press(manager, "/upgrades/corrections/", "release", reason="Checked")
    assert Job.objects.first().name == "upgrade-credits"
    assert credits("2021-08-01") == {
        "F": None,
        "L": "200.00",
        "late": "10.00",
        "backdated": "20.00",
    }
    assert statement("2021-08", "L")[0] == ("adjustment: charged", "-250.00")


def test_service_that_the_first_release_cut_short_is_listed_until_its_rate_is_corrected(staff):
    build_upgrade()
    reserve(short("T", 10, 1, stop="2021-06-05"))
    credits("2021-06-30")
    Reservation.objects.update(stop=datetime(2021, 6, 2, tzinfo=CENTRAL))
    audit("reservation.changed", Reservation.objects.get(), by=None, stop="2021-06-02")
    assert "cut it short and kept its whole rate" in text_of(staff.get("/"))
    correct("reservations", short("T", 10, 1, rate="2.5"))
    assert "cut it short" not in text_of(staff.get("/"))
    assert credits("2021-07-01") == {"T": "25.00"}


def test_the_first_releases_compressed_blocks_are_read():
    finding = Finding(7, -3, 102, 9, 8, 1, 0, 0, 250, 738_000)
    assert stored.unpacked_findings(compress(struct.pack("<10q", *finding))) == [finding]
    block, day = compress(b"[[5,2,10,[[[3,true],240]]]]"), date(2021, 6, 1)
    assert stored.unpacked_credits(7, day, block) == [(7, day, 5, 2, 10, {(3, True): 240})]
