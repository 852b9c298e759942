"""T1 costs its holder 704.00 a MW. T2 is worth 352.00 a MW, and cost BETA 400.00."""

import pytest

from core.jobs.schedule import catch_up
from core.models import Proposal
from core.values.problems import Refused
from credit.models import Transfer
from credit.services.transfers.deciding import approve
from tests.desk import faults, offer, owe
from tests.helpers import press, report, text_of


def sell(seller, buyer, tcr_id, mw, **days):
    return seller.post(
        "transfers/", {"buyer": buyer, "items": [{"tcr_id": tcr_id, "mw": mw}], **days}
    ).json()


def agreed(alpha, beta, mw, **days):
    number = sell(alpha, "BETA", "T1", mw, **days)["id"]
    assert beta.post(f"transfers/{number}/confirm/").json()["status"] == "confirmed"
    return Transfer.objects.get(pk=number)


def test_each_party_sees_its_own_figures_and_never_the_others(alpha, beta, as_role):
    transfer = agreed(alpha, beta, "5.0")
    seller, buyer = (each.get(f"transfers/{transfer.pk}/") for each in (alpha, beta))
    assert (seller.json()["total_before"], seller.json()["total_after"]) == ("7040.00", "3520.00")
    assert (buyer.json()["total_before"], buyer.json()["total_after"]) == ("480.00", "4000.00")
    assert "7040" not in buyer.text
    assert "7,040" not in text_of(
        as_role("participant", customer="BETA").get(transfer.get_absolute_url())
    )


def test_approval_moves_the_holdings_and_updates_both_totals_at_once(alpha, beta, as_role):
    press(as_role("analyst"), agreed(alpha, beta, 5), "approve")
    assert [row["total_requirement"] for row in report("requirements")] == ["3520.00", "4000.00"]
    assert {tcr["tcr_id"]: tcr["mw"] for tcr in beta.get("tcrs/").json()["results"]} == {
        "T1": "5.0",
        "T2": "10.0",
    }


def test_one_day_carries_the_whole_monthly_value_and_frees_the_seller_of_nothing(alpha, beta):
    approve(agreed(alpha, beta, 5, first_day="2026-06-10", last_day="2026-06-10"), by=None)
    assert [each.credit["total_requirement"] for each in (alpha, beta)] == ["7040.00", "4000.00"]


def test_the_test_is_made_again_at_approval_and_zero_available_passes(alpha, beta):
    transfer = agreed(alpha, beta, 5)
    owe("BETA", "1000.01")
    with pytest.raises(Refused, match=r"buyer would be short by \$0.01"):
        approve(transfer, by=None, discretion="Its Total rises, so no reason is enough")
    owe("BETA", 1000)
    approve(transfer, by=None)
    assert beta.credit["available"] == "0.00"


def test_a_party_that_stays_short_while_its_total_falls_needs_a_manager_and_a_reason(
    alpha, beta, as_role
):
    owe("ALPHA", 9_000)
    transfer, analyst = agreed(alpha, beta, 5), as_role("analyst")
    assert "a manager can approve it" in press(analyst, transfer, "approve")
    assert "Give a reason" in press(analyst, transfer, "excuse")
    press(analyst, transfer, "excuse", reason="It sheds risk")
    assert (
        as_role("analyst", "other")
        .post(Proposal.objects.get().get_absolute_url(), {"approve": ""})
        .status_code
        == 403
    )
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert alpha.credit["available"] == "-2520.00"


@pytest.mark.parametrize(
    ("buyer", "tcr_id", "mw", "days", "field"),
    [
        ("BET", "T1", 1, {}, "buyer"),
        ("ALPHA", "T1", 1, {}, "buyer"),
        ("BETA", "T2", 1, {}, "items.0.tcr_id"),
        ("BETA", "A1", 1, {}, "items.0.tcr_id"),
        ("BETA", "T1", "10.1", {}, "items.0.mw"),
        ("BETA", "T1", "0.05", {}, "items.0.mw"),
        ("BETA", "T1", 1, {"first_day": "2026-05-13"}, "first_day"),
        ("BETA", "T1", 1, {"first_day": "2026-06-09", "last_day": "2026-06-08"}, "last_day"),
        ("BETA", "T1", 1, {"first_day": "2026-07-01"}, "items.0.tcr_id"),
    ],
)
def test_a_bad_proposal_names_its_field(alpha, buyer, tcr_id, mw, days, field):
    assert list(faults(sell(alpha, buyer, tcr_id, mw, **days))) == [field]


def test_promised_megawatts_cannot_be_offered_until_the_transfer_is_cancelled(alpha, beta):
    number, sale = sell(alpha, "BETA", "T1", 6)["id"], offer(1, (5, 0), tcr_id="T1", path="BA")
    assert alpha.post(f"transfers/{number}/confirm/").status_code == 403
    assert "errors" in alpha.submit(sale)
    assert beta.post(f"transfers/{number}/cancel/").json()["status"] == "cancelled"
    assert alpha.submit(sale)["status"] == "approved"
    assert "errors" in sell(alpha, "BETA", "T1", 6)


def test_undecided_by_its_first_day_it_lapses(jobs_run, alpha, beta, traveller):
    transfer = agreed(alpha, beta, 5)
    traveller.move_to("2026-06-01 05:00Z")
    with pytest.raises(Refused, match="is lapsed"):
        approve(transfer, by=None)
    catch_up()
    assert Transfer.objects.get().status == "lapsed"
    assert sell(alpha, "BETA", "T1", 10)["first_day"] == "2026-06-03"


def test_a_tcr_that_ends_before_a_transfer_could_start_has_no_transferable_day(alpha, traveller):
    traveller.move_to("2026-06-29 15:00Z")
    (fault,) = faults(sell(alpha, "BETA", "T1", 1)).values()
    assert 'no transferable day of "T1" remains: you hold it through 2026-06-30' in fault
