"""A Default, from the hold to the statement.

ALPHA holds T1, which needs 7,040, and has 10,000 of cash and a letter of credit of 5,000. It is
invoiced 12,000, charged 1,500 more and owed 500, so it is short by 5,040.
"""

import io
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from auctions.models import Auction, Submission
from core.access.proposals import approve
from core.models import Proposal
from core.values.problems import Refused
from credit.models import Charge, Customer, Notice, Security
from credit.rules.position import Account, Instrument
from credit.services import instruments
from credit.services.holds import lift_hold
from credit.services.notices import steps
from credit.services.standing import hold_on
from recovery.actions import propose_draw
from recovery.models import DefaultCase
from recovery.rules import Debt, most_to_draw, plan_draw
from recovery.services import cases, draws
from recovery.services.statements import recovery_of, statement_pdf
from tests.desk import (
    CHARGE_HEADER,
    SECURITY_HEADER,
    TCR_HEADER,
    bid,
    calls,
    deposit,
    issue_drafts,
    letter_of_credit,
    work_queue,
)
from tests.helpers import load, load_flat_prices, press, report, run, text_of
from tests.records.steps import figures_in

CHARGES = (
    f"{CHARGE_HEADER}NEW,ALPHA,2026-04-01,1500,calculated\nINV,ALPHA,2026-05-01,12000,invoiced\n"
    "OWED,ALPHA,2026-05-02,-500,invoiced\n"
)
AWARDS = "auction,customer,bid_id,mw,clearing_price\n"


@pytest.fixture
def defaulted(alpha, traveller):
    """It has a pending bid in LATE, which sells June and closes on 20 May."""
    load(
        "auctions", "auction,periods,opens,closes\nLATE,Jun_26,2026-05-11 08:00,2026-05-20 17:00\n"
    )
    alpha.submit(bid("own", (1, 0), path="AB"), auction="LATE")
    letter_of_credit("L1", 5_000, expires="2026-12-31")
    load("charges", CHARGES)
    run("run_job", "daily-credit")
    (notice,) = issue_drafts()
    traveller.move_to("2026-05-15 15:00Z")
    steps.record_default(notice, "Not paid", by=None)
    return notice


@pytest.fixture
def case(defaulted):
    return cases.open_case(defaulted.customer, by=None)


def unpaid():
    return {each.charge_id: each.outstanding for each in Charge.objects.all()}


def held():
    return dict(
        Security.objects.filter(customer__code="ALPHA").values_list("security_id", "amount")
    )


def offer(case, discount=0, auction="LATE"):
    return cases.offer_tcrs(case, Auction.objects.get(name=auction), Decimal(discount), by=None)


def test_a_draw_takes_cash_first_pays_invoices_first_and_cures_nothing(case, alpha):
    draws.draw(case, Decimal(12_400), "Unpaid", by=None)
    assert held() == {"S1": 0, "L1": 2_600}
    assert unpaid() == {"INV": 0, "NEW": 1_100, "OWED": -500}
    assert (alpha.credit["charges"], alpha.credit["shortfall"]) == ("600.00", "5040.00")
    assert calls() == [("defaulted", "5040.00")]
    with pytest.raises(Refused, match=r"at most \$600.00 can be drawn"):
        draws.draw(case, Decimal("600.01"), "More", by=None)
    run("verify")


def test_what_is_set_aside_is_not_drawn(case):
    load("customers", "customer,name,set_aside\nALPHA,Alpha,4000\n", update=True)
    with pytest.raises(Refused, match=r"at most \$11,000.00 .* not set aside"):
        draws.draw(case, Decimal(13_000), "Unpaid", by=None)


def test_files_from_before_a_draw_do_not_undo_it(case):
    draws.draw(case, Decimal(13_000), "Unpaid", by=None)
    load("charges", CHARGES, update=True)
    assert unpaid() == {"INV": 0, "NEW": 500, "OWED": -500}
    with pytest.raises(Refused, match="would undo a draw"):
        load("security", f"{SECURITY_HEADER}S1,ALPHA,cash,10000,2026-01-01,\n", update=True)
    with pytest.raises(Refused, match="Void the draw first"):
        instruments.void(Security.objects.get(security_id="L1"), "Never was", by=None)


def test_a_draw_that_is_not_honoured_is_voided(case):
    _, of_the_letter = draws.draw(case, Decimal(13_000), "Unpaid", by=None)
    draws.void_draw(of_the_letter, "The bank refused", by=None)
    assert held() == {"S1": 0, "L1": 5_000}
    assert unpaid() == {"INV": 2_000, "NEW": 1_500, "OWED": -500}
    assert Charge.objects.get(charge_id="INV").status == "invoiced"
    assert (recovery_of(case).drawn, calls()) == ({"cash": 10_000}, [("defaulted", "5040.00")])
    with pytest.raises(Refused, match="voided already"):
        draws.void_draw(of_the_letter, "Again", by=None)


def test_a_draw_waits_for_a_second_person_and_for_the_same_security(case, as_role):
    first, second = as_role("manager").user, as_role("manager", "other").user
    proposal = propose_draw(case, Decimal(11_000), "Unpaid", by=first)
    with pytest.raises(Refused, match="another person"):
        approve(proposal, by=first)
    deposit("ALPHA", 200)
    with pytest.raises(Refused, match="changed"):
        approve(proposal, by=second)
    assert held()["S1"] == 10_000


def test_the_offers_pass_the_close_and_their_awards_come_back_as_usual(case, alpha, traveller):
    sale = offer(case, "0.50")
    assert alpha.post(f"submissions/{sale.pk}/withdraw/").status_code == 400
    with pytest.raises(Refused, match="not already offered"):
        offer(case)
    with pytest.raises(Refused, match="still on offer"):
        cases.close_case(case, "Done", by=None)
    traveller.move_to("2026-05-21 15:00Z")
    (row,) = report("approved-items", "--auction", "LATE")  # Its own bid is held out.
    assert (row["Type"], row["TCR ID"], row["Bid Curve[1](MW)"]) == ("SELL", "T1", "10.0")
    assert Decimal(row["Bid Curve[1]($/MW)"]) == -704 - 176
    load("awards", f"{AWARDS}LATE,ALPHA,{row['Bid ID']},10,-800\n")
    load("charges", f"{CHARGE_HEADER}NEW,ALPHA,2026-04-01,1500,paid\n")
    draws.draw(case, Decimal(11_500), "Unpaid", by=None)
    found = recovery_of(case)
    assert (found.owed, found.paid_by_customer, found.unpaid) == (13_000, 1_500, 0)
    assert found.drawn == {"cash": 10_000, "letter_of_credit": 1_500}
    assert (found.sold[0].proceeds, found.to_settle, found.security_left) == (-8_000, 8_000, 3_500)
    assert found.loss_left == 4_500
    cases.close_case(case, "Referred to counsel", by=None)
    deposit("ALPHA", 1_000)
    text = PdfReader(io.BytesIO(statement_pdf(case))).pages[0].extract_text()
    assert "4,500.00" in text and "Referred to counsel" in text
    cases.reopen_case(case, "It has paid some", by=None)
    assert recovery_of(case).loss_left == 3_500


def test_a_season_is_offered_by_the_month_in_an_auction_that_is_not_open_yet(case):
    load_flat_prices([10, 11], {"A": 0, "B": 1, "C": 3})
    load("tcrs", f"{TCR_HEADER}F,ALPHA,A,B,Fall_26,ON,4,bilateral,\n")
    load("auctions", "auction,periods,opens,closes\nOCT,Oct_26,2026-09-01 08:00,2026-09-03 17:00\n")
    (row,) = offer(case, auction="OCT").items.all()
    # October has 352 on-peak hours and November 320, at 1 each. A month has half of that.
    assert (row.period, row.term, row.item.curve) == ("Oct_26", "Fall_26", [(4, 336)])


def test_lifting_the_default_takes_back_the_offers_and_stops_the_draws(case, as_role):
    sale, manager = offer(case), as_role("manager").user
    proposal = propose_draw(case, Decimal(100), "Unpaid", by=manager)
    with pytest.raises(Refused, match="Close it first"):
        lift_hold(hold_on(case.customer_id), "Paid", by=manager)
    steps.withdraw(Notice.objects.get(status="defaulted"), "Our mistake", by=None)
    assert Submission.objects.get(pk=sale.pk).status == "revoked"
    assert Proposal.objects.get(pk=proposal.pk).status == "lapsed"
    with pytest.raises(Refused, match="has been lifted"):
        draws.draw(case, Decimal(100), "Unpaid", by=None)
    lift_hold(hold_on(case.customer_id), "Our mistake", by=manager)


def test_the_pages_guide_a_manager_step_by_step(defaulted, as_role):
    manager, other = as_role("manager"), as_role("manager", "other")
    assert work_queue("Defaults") == ["ALPHA is in Default. Open its case, which puts it on hold."]
    with pytest.raises(Refused, match="Only a manager"):
        cases.open_case(defaulted.customer, by=as_role("analyst").user)
    assert "Next: Revoke its 1 pending" in press(manager, "/defaults/", "open", customer="ALPHA")
    assert "no Default that waits" in press(manager, "/defaults/", "open", customer="ALPHA")
    case = DefaultCase.objects.get()
    assert hold_on(Customer.objects.get(code="ALPHA").pk)
    assert "Next: Draw $13,000.00" in press(manager, case, "revoke")
    assert "at most $13,000.00" in press(manager, case, "take", amount="14000", reason="Unpaid")
    asked = {"take": "", "amount": "13000", "reason": "Unpaid"}
    shown = manager.post(case.get_absolute_url(), asked | {"preview": ""})
    assert figures_in(shown)["ALPHA"] == [
        "20040.00",
        "7040.00",
        "15000.00",
        "2000.00",
        "5040.00",
        "5040.00",
    ]
    manager.post(case.get_absolute_url(), asked | {"seen": shown.context["effect"].digest})
    approve(Proposal.objects.get(), by=other.user)
    assert "Next: Offer its 1 TCR" in text_of(manager.get(case.get_absolute_url()))
    page = press(manager, case, "offer", auction="LATE", discount="0")
    assert "Next: Wait for the awards of LATE" in page
    assert "Loss left $5,040.00" in page


@given(
    st.lists(st.tuples(st.booleans(), st.integers(1, 9), st.integers(0, 3)), max_size=4),
    st.lists(st.integers(-5, 9), max_size=5),
    st.integers(0, 5),
)
def test_a_draw_pays_what_it_takes_and_takes_no_paper_while_cash_is_left(paper, owed, set_aside):
    today = date(2026, 5, 2)
    instruments = {
        f"S{n}": Instrument(
            f"S{n}",
            "cash" if is_cash else "surety_bond",
            Decimal(amount),
            date.min,
            date(2026, 5, 1 + end),
        )
        for n, (is_cash, amount, end) in enumerate(paper)
    }
    debts = [Debt(f"C{n}", Decimal(amount), True, today) for n, amount in enumerate(owed)]
    account = Account(
        instruments=list(instruments.values()), set_aside=Decimal(set_aside), invoiced=sum(owed)
    )
    in_force = sum(amount for _, amount, end in paper if end)
    most = most_to_draw(account, today)
    assert most == max(0, min(sum(owed), in_force - set_aside))
    plan = plan_draw(account, debts, most, today)
    assert sum(each.amount for each in plan) == most
    for each in plan:
        assert sum(each.pays.values()) == each.amount <= instruments[each.security_id].amount
    for debt in debts:
        assert sum(each.pays.get(debt.charge_id, 0) for each in plan) <= max(0, debt.amount)
    cash = sum(amount for is_cash, amount, end in paper if is_cash and end)
    assert sum(e.amount for e in plan if instruments[e.security_id].kind == "cash") == min(
        cash, most
    )
