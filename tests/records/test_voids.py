"""Voiding records and whole files, and closing and merging customers."""

import pytest
from django.core.management import CommandError
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from core.access.audit import trail
from core.files.voiding import void_records, voidables
from core.models import LoadedFile
from core.values.problems import Refused
from credit.models import Charge, Customer, Security, Tcr
from credit.services import closing, merging
from tests.desk import CHARGE_HEADER, SECURITY_HEADER, TCR_HEADER, Participant, bid, owe
from tests.helpers import load, report, run
from tests.records.steps import address, approve_it, figures_in, preview, refusal, take, waiting


def void(kind, *ids):
    return run("void", kind, *ids, "--reason", "A slip")[0].strip()


def charges():
    return {each.charge_id: int(each.amount) for each in Charge.objects.all()}


def charge_file(name, **amounts):
    rows = "".join(f"{key},ALPHA,2026-05-01,{amount},invoiced\n" for key, amount in amounts.items())
    return load("charges", CHARGE_HEADER + rows, name=name, update=True)


def test_a_record_that_came_by_file_has_its_own_entries(desk):
    charge_file("may.csv", A=1)
    load("charges", f"{CHARGE_HEADER}A,ALPHA,2026-05-01,1,paid\n", name="paid.csv")
    paid, added = trail(Charge.objects.get())
    assert (added.action, added.reason) == ("charge.added", "may.csv line 2")
    assert (paid.reason, paid.detail) == (
        "paid.csv line 2",
        {"changes": {"Status": ["invoiced", "paid"]}},
    )
    assert trail(Tcr.objects.get(tcr_id="T2")).get().reason == "tcrs.csv line 3"


def test_all_are_voided_or_none(desk):
    charge_file("may.csv", A1=1, B1=2)
    with pytest.raises(CommandError, match='no charge "B2"'):
        void("charges", "A1", "B2")
    with pytest.raises(Refused, match="reason"):
        void_records(voidables["charges"], ["A1"], " ", by=None)
    assert void("charges", "A1", "A1") == "Voided charge A1."
    with pytest.raises(CommandError, match="no charge"):
        void("charges", "A1")
    assert charges() == {"B1": 2}


def test_old_runs_replay_after_voids(desk):
    owe("ALPHA", 5)
    run("run_job", "daily-credit")
    void("tcrs", "T1")
    void("charges", "ALPHA")
    void("security", "S1")
    void("customers", "ALPHA")
    load("customers", "customer,name\nALPHA,Another\n")
    load("tcrs", f"{TCR_HEADER}T1,ALPHA,A,B,Jul_26,ON,1,bilateral,\n")
    run("run_job", "daily-credit")
    run("verify")
    assert [row["total_requirement"] for row in report("requirements")] == ["0.00", "480.00"]


def test_a_customer_is_not_voided_while_it_has_anything(desk):
    with pytest.raises(CommandError, match="rests on it: 1 TCR and 1 security"):
        void("customers", "ALPHA")


def test_voiding_a_file_undoes_what_it_loaded_and_lets_it_load_again(desk):
    charge_file("one.csv", A=1, B=2)
    charge_file("two.csv", A=1, B=3, C=4)
    with pytest.raises(CommandError, match="B has changed since this file"):
        void("file", "one.csv")
    assert void("file", "two.csv") == "Voided two.csv. 1 record voided, and 1 put back as before."
    assert charges() == {"A": 1, "B": 2}
    void("file", str(LoadedFile.objects.get(name="one.csv").pk))
    assert charges() == {}
    again = f"{CHARGE_HEADER}A,ALPHA,2026-05-01,1,invoiced\nB,ALPHA,2026-05-01,2,invoiced\n"
    assert load("charges", again).summary == "2 added."


@pytest.mark.parametrize("kind", ["tcrs", "security", "customers", "arrs", "auctions"])
def test_each_kind_of_file_is_undone(alpha, kind):
    lines = {
        "tcrs": [
            TCR_HEADER,
            "T1,ALPHA,A,C,Jul_26,OFF,3,auction,7",
            "T5,BETA,B,A,Jun_26,ON,1,bilateral,",
        ],
        "security": [SECURITY_HEADER, "S1,ALPHA,cash,4,2026-02-01,", "S5,BETA,cash,9,2026-01-01,"],
        "customers": ["customer,name,set_aside", "ALPHA,Other,50", "GAMMA,Gamma,"],
        "arrs": [
            "arr_id,customer,source,sink,period,class,mw",
            "A1,BETA,C,A,Jul_26,ON,2",
            "A5,BETA,C,A,Jul_26,ON,2",
        ],
        "auctions": [
            "auction,periods,opens,closes",
            "MAY,Jul_26,2026-05-11 09:00,2026-05-19",
            "X,Jul_26,2026-05-11,2026-05-19",
        ],
    }

    def seen():
        routes = ("credit/", "arrs/", "auctions/")
        return [Participant(code).get(each).json() for code in ("ALPHA", "BETA") for each in routes]

    before = seen()
    load(kind, "\n".join(lines[kind]) + "\n", name="wrong.csv", update=True)
    assert seen() != before
    void("file", "wrong.csv")
    assert seen() == before
    assert [each.name for each in Customer.objects.all()] == ["Alpha", "Beta"]


def test_voiding_a_file_of_awards_goes_back_one_posting(alpha):
    alpha.submit(bid(1, (2, 0)))
    for name, mw in (("first.csv", 1), ("second.csv", 2)):
        row = f"auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,1,{mw},0\n"
        load("awards", row, name=name, update=True)
    with pytest.raises(CommandError, match="Void the later ones first"):
        void("file", "first.csv")
    void("file", "second.csv")
    assert alpha.credit["portfolio_requirement"] == "7744.00"
    void("file", "first.csv")
    assert alpha.credit["portfolio_requirement"] == "7040.00"


def test_a_user_s_void_of_a_file_waits_as_a_whole(analyst, alpha):
    rows = "S1,ALPHA,cash,12000,2026-01-01,\nS5,ALPHA,cash,9,2026-01-01,\n"
    load("security", SECURITY_HEADER + rows, name="wrong.csv", update=True)
    page = address(LoadedFile.objects.get(name="wrong.csv"), "step/void")
    assert figures_in(preview(analyst, page, reason="x")[1])["ALPHA"][2:4] == [
        "12009.00",
        "10000.00",
    ]
    take(analyst, page, reason="Last year's")
    assert alpha.credit["security"] == "12009.00"
    approve_it()
    assert alpha.credit["security"] == "10000.00"


def test_a_proposed_void_of_a_file_never_falls_on_a_later_file_of_that_name(as_role, desk):
    load("security", SECURITY_HEADER + "S5,ALPHA,cash,9,2026-01-01,\n", name="cash.csv")
    number = LoadedFile.objects.get(name="cash.csv").pk
    void_records(voidables["file"], ["cash.csv"], "A slip", by=as_role("analyst").user)
    assert waiting().title.startswith(f"Void file cash.csv (number {number}).")

    void("file", "cash.csv")
    load("security", SECURITY_HEADER + "S5,ALPHA,cash,90,2026-01-01,\n", name="cash.csv")

    with pytest.raises(Refused, match="has lapsed"):
        approve_it()
    assert Security.objects.get(security_id="S5").amount == 90


FILES = st.lists(
    st.dictionaries(st.sampled_from("ABCD"), st.integers(-3, 3), min_size=1), max_size=4
)


@settings(max_examples=15)
@given(files=FILES)
def test_voiding_files_from_the_last_passes_back_through_each_state(desk, files):
    with transaction.atomic():
        states = [{}]
        for number, amounts in enumerate(files):
            charge_file(f"{number}.csv", **amounts)
            states.append(states[-1] | amounts)
        for number in reversed(range(len(files))):
            assert charges() == states.pop()
            void_records(voidables["file"], [f"{number}.csv"], "A slip", by=None)
        assert charges() == {}
        transaction.set_rollback(True)


def test_a_customer_is_closed_once_nothing_is_held_owed_or_posted(analyst, traveller):
    beta = Customer.objects.get(code="BETA")
    owe("BETA", -1)
    said = refusal(analyst, address(beta, "step/close"), reason="Left")["__all__"]
    assert (
        "1 TCR" in said and "1 unpaid charge or credit" in said and "$5,000.00 posted as S2" in said
    )
    traveller.move_to("2026-07-02 15:00Z")
    run("settle", "--through", "2026-06-30")
    owe("BETA", 0)
    load("security", f"{SECURITY_HEADER}S2,BETA,cash,0,2026-01-01,\n", update=True)
    closing.close(beta, "Left", by=None)
    run("run_job", "daily-credit")
    assert [row["customer"] for row in report("requirements")] == ["ALPHA"]
    late = f"{CHARGE_HEADER}L,BETA,2026-06-30,5,invoiced\n"
    with pytest.raises(Refused, match="BETA is closed"):
        load("charges", late)
    assert (
        load("tcrs", f"{TCR_HEADER}T2,BETA,A,B,Jun_26,ON,10,auction,400\n").summary
        == "1 unchanged."
    )
    closing.reopen(beta, "A late charge", by=None)
    assert load("charges", late).summary == "1 added."


def test_two_records_of_one_company_are_merged(analyst, alpha, as_role):
    old, kept = Customer.objects.get(code="ALPHA"), Customer.objects.get(code="BETA")
    user = as_role("participant", customer="ALPHA").user
    owe("ALPHA", 80)
    run("run_job", "daily-credit")
    page = address(old, "step/merge")
    assert "another customer" in refusal(analyst, page, into="ALPHA", reason="x")["into"]
    # Together: a Hold of 3,520.00 − 7,040.00, with 4,000.00 of cost and 80.00 of charges.
    shown = figures_in(preview(analyst, page, into="BETA", reason="x")[1])
    assert shown["BETA"][:4] == ["480.00", "7600.00", "5000.00", "15000.00"]
    take(analyst, page, into="BETA", reason="One company")
    assert waiting().title == "Merge ALPHA (Alpha) into BETA (Beta)"
    approve_it()
    assert Participant("BETA").credit["available"] == "7400.00"
    assert alpha.get("credit/").status_code == 401
    user.refresh_from_db()
    assert (user.organisation.code, kept.arrs.count(), kept.contacts.count()) == ("BETA", 2, 2)
    assert Security.objects.filter(customer=kept).count() == 2
    run("verify")


def test_a_customer_with_a_pending_bid_is_not_merged(alpha):
    alpha.submit(bid(1, (1, 0)))
    with pytest.raises(Refused, match="whose auction has not cleared"):
        merging.merge(*Customer.objects.order_by("code"), "One company", by=None)
