"""Mistakes in the admin's forms, and large amounts that today's figures would not show.

Both thresholds are lowered to 1,000. ALPHA needs 7,040 of its 10,000.
"""

from datetime import date

import pytest

from auctions.models import Submission
from auctions.services.close import let_in
from core.models import LoadedFile, Proposal
from core.values.problems import Refused
from credit.models import Charge, ChargePayment, Customer, Security, SettlementMark, Tcr
from credit.services import closing, merging
from credit.services.settlement import settle
from tests.desk import CHARGE_HEADER, SECURITY_HEADER, bid, letter_of_credit, owe, set_policy
from tests.helpers import load, run
from tests.records.steps import address, figures_in, preview, refusal, take

pytestmark = pytest.mark.slow

PAYMENT_HEADER = "payment_id,charge_id,amount,paid_on\n"


@pytest.fixture(autouse=True)
def low_thresholds(analyst):
    set_policy("payment_threshold", 1_000)
    set_policy("security_threshold", 1_000)


def effect_of(client, page, **typed):
    return preview(client, page, **typed)[1].context["effect"]


def test_a_credit_in_hand_hides_no_large_correction_or_void(analyst):
    rows = "CREDIT,ALPHA,2026-05-01,-9000,invoiced\nOWED,ALPHA,2026-05-01,5000,invoiced\n"
    load("charges", f"{CHARGE_HEADER}{rows}")
    load("payments", f"{PAYMENT_HEADER}P1,OWED,1,2026-05-02\n")
    load("charges", f"{CHARGE_HEADER}MORE,ALPHA,2026-05-01,1500,invoiced\n")
    credit, owed, more = (Charge.objects.get(charge_id=each) for each in ("CREDIT", "OWED", "MORE"))
    for page, typed, said in [
        (address(credit), {"amount": "-10001"}, "$1,001.00 of payments and credits for ALPHA"),
        (address(credit), {"customer": "BETA"}, "$9,000.00 of payments and credits for BETA"),
        (address(owed), {"amount": "3000"}, "$2,000.00 of payments"),
        (address(more), {"customer": "BETA"}, "$1,500.00 of payments and credits for ALPHA"),
        (address(more, "step/void"), {}, "$1,500.00 of payments"),
        (address(ChargePayment.objects.get()), {"amount": "1002"}, "$1,001.00 of payments"),
    ]:
        assert said in " ".join(effect_of(analyst, page, reason="Slip", **typed).reasons), typed
    take(analyst, address(credit), amount="-10000", reason="Within the threshold")
    assert not Proposal.objects.exists()
    take(analyst, address(credit), amount="-10001", reason="Over it, with the day's first")
    assert Proposal.objects.count() == 1


def test_days_that_are_added_to_a_large_instrument_are_new_security(analyst):
    letter_of_credit("LATER", 5_000, effective="2030-01-01")
    letter_of_credit("ENDING", 5_000, expires="2026-05-12")
    letter_of_credit("SMALL", 500, expires="2026-05-12")

    def reasons(name, **typed):
        page = address(Security.objects.get(security_id=name))
        return effect_of(analyst, page, reason="Slip", **typed).reasons

    assert reasons("LATER", effective="2026-05-13")
    (said,) = reasons("ENDING", expires="2027-05-12")
    assert said.endswith("$5,000.00 of new security for ALPHA is above the threshold of $1,000.00.")
    assert reasons("ENDING", renews="yes")
    assert not reasons("SMALL", expires="2027-05-12")


def test_an_issuers_limit_is_not_slipped_by_leaving_the_issuer_out(analyst):
    load("issuers", "issuer,limit\nPlains Bank,900\n")
    letter_of_credit("L1", 900, issuer="Plains Bank")
    page = address(Security.objects.get(security_id="L1"))
    for issuer in ("", "Another Bank"):
        (said,) = effect_of(analyst, page, issuer=issuer, reason="Slip").reasons
        assert said.endswith("It no longer counts against the limit of Plains Bank.")
    new = {"security_id": "L2", "customer": "ALPHA", "kind": "surety_bond", "amount": "900"}
    doubts = effect_of(analyst, address(Security, "add"), effective="2026-05-12", **new).doubts
    assert doubts == ["Issuer: is empty, so L2 counts against no issuer's limit."]


def test_what_looks_entered_twice_or_left_as_paid_is_pointed_out(analyst):
    rows = "OPEN,ALPHA,2026-05-01,100,invoiced\nDONE,ALPHA,2026-05-01,100,paid\n"
    load("charges", f"{CHARGE_HEADER}{rows}")
    early = load("payments", f"{PAYMENT_HEADER}P1,OPEN,10,2025-05-02\n")
    assert "is before 2026-05-01, the operating day of OPEN" in str(early.warnings[0])
    page = address(ChargePayment, "add")
    again = {"payment_id": "P2", "amount": "10", "paid_on": "2025-05-02"}
    assert "P1 paid as much" in effect_of(analyst, page, charge_id="OPEN", **again).doubts[-1]
    assert "Did you mean OPEN?" in refusal(analyst, page, charge_id="open", **again)["charge_id"]
    done = address(Charge.objects.get(charge_id="DONE"))
    (doubt,) = effect_of(analyst, done, amount="150", reason="Slip").doubts
    assert "the $50.00 more is taken as paid too" in doubt
    (doubt,) = effect_of(analyst, address(Customer, "add"), customer="AL", name="alpha").doubts
    assert doubt == "Name: is also that of ALPHA. Is this the same company?"


def test_a_merged_record_takes_no_new_business_and_is_never_voided(analyst, alpha):
    load("customers", "customer,name\nGAMMA,Gamma\n")
    load("gfas", "gfa,owner,source,sink,max_mw,first_day\nG1,BETA,A,B,9,2020-01-01\n")
    old, into = (Customer.objects.get(code=each) for each in ("BETA", "GAMMA"))
    (doubt,) = effect_of(analyst, address(old, "step/merge"), into="GAMMA", reason="One").doubts
    assert doubt.endswith("no longer see them: 1 grandfathered agreement.")
    merging.merge(old, into, "One company", by=None)
    refused = refusal(analyst, address(old, "step/void"), reason="Slip")
    assert "its merge into GAMMA" in refused["__all__"]
    assert "is closed" in refusal(analyst, address(old), set_aside="5", reason="Slip")["set_aside"]
    sale = {"buyer": "BETA", "items": [{"tcr_id": "T1", "mw": "1"}]}
    assert alpha.post("transfers/", sale).json()["errors"][0]["attr"] == "buyer"


def merge_beta_into_alpha():
    merging.merge(*Customer.objects.order_by("-code"), "One company", by=None)


def test_a_held_out_bid_of_a_record_that_is_merged_since_is_not_let_in(beta, traveller):
    beta.submit(bid(1, (1, 0)))
    owe("BETA", 4_500)
    traveller.move_to("2026-05-13 22:01Z")
    merge_beta_into_alpha()

    with pytest.raises(Refused, match="BETA cannot bid, because it is closed"):
        let_in(Submission.objects.get(status="held_out"), "It has paid", by=None)


def test_corrected_awards_give_no_tcr_to_a_record_that_is_merged_since(alpha, beta):
    alpha.submit(bid(1, (1, 0)))
    beta.submit(bid(1, (1, 0)))
    awards = "auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,1,1,0\n"
    load("awards", awards)
    merge_beta_into_alpha()

    with pytest.raises(Refused, match="BETA has been closed or merged since"):
        load("awards", f"{awards}MAY,BETA,1,1,0\n", update=True)


def test_unsettling_days_of_a_closed_customer_is_pointed_out(traveller, as_role):
    traveller.move_to("2026-07-02 15:00Z")
    settle(date(2026, 6, 30), by=None)
    load("security", f"{SECURITY_HEADER}S2,BETA,cash,0,2026-01-01,\n", update=True)
    closing.close(Customer.objects.get(code="BETA"), "It has left", by=None)
    analyst, mark = as_role("analyst"), SettlementMark.objects.get()
    earlier = effect_of(analyst, address(SettlementMark, "add"), settled_through="2026-06-29")
    voided = effect_of(analyst, address(mark, "step/void"), reason="Slip")
    for effect in (earlier, voided):
        assert effect.doubts[0].startswith("That leaves days unsettled for BETA,")


def test_a_file_that_wrote_an_address_in_capitals_is_voided_whole(as_role):
    rows = "ALPHA,A@Alpha.example,Al,auctions\nALPHA,new@alpha.example,New,notices\n"
    (file,) = load("contacts", f"customer,email,name,receives\n{rows}").files
    take(as_role("manager"), address(file, "step/void"), reason="The wrong file")
    left = Customer.objects.get(code="ALPHA").contacts.values_list("email", "name", "receives")
    assert list(left) == [("a@alpha.example", "", "notices statements auctions")]


def test_a_total_that_would_only_be_carried_is_pointed_out(analyst):
    run("run_job", "daily-credit")
    prices = LoadedFile.objects.filter(kind="prices").earliest("id")
    doubts = effect_of(analyst, address(prices, "step/void"), reason="Slip").doubts
    assert "Prices are missing for ALPHA, so its Total rests on an earlier run." in doubts


def test_a_key_that_no_database_could_hold_is_not_found(analyst):
    assert analyst.get(f"/admin/credit/customer/{'9' * 25}/change/").status_code == 404


def test_many_customers_are_previewed_as_each_is_alone(analyst, alpha, monkeypatch):
    """ALPHA has a bid to price, and BETA's stored figure stands until its TCR is corrected."""
    monkeypatch.setattr("credit.records.figures.MOST_ONE_BY_ONE", 0)
    alpha.submit(bid("1", (1, 0)))
    run("run_job", "daily-credit")
    page = address(Tcr.objects.get(tcr_id="T2"))
    _, shown = preview(analyst, page, customer="ALPHA", reason="Slip")
    totals = {party: figures[:2] for party, figures in figures_in(shown).items()}
    # T2 is worth 3,520 and cost 4,000, so it takes 480 with it. The bid needs 704.
    assert totals == {"ALPHA": ["7744.00", "8224.00"], "BETA": ["480.00", "0.00"]}
