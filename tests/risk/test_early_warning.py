"""Accruals, marks and the margin on the desk. ALPHA holds 10 MW of B→A, and BETA 10 MW of A→B."""

import csv
import io
import zipfile
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError

from core.values.problems import Refused
from credit.models import Customer
from risk.models import RiskReading
from risk.services.watching import is_due
from tests.desk import CHARGE_HEADER, SECURITY_HEADER, TCR_HEADER, bid
from tests.helpers import daily_prices, load, load_flat_prices, report, run, text_of

pytestmark = pytest.mark.usefixtures("desk")

CLEARING_HEADER = "auction,cleared,location,period,class,price\n"
POLICY_HEADER = "setting,value,effective,reason\n"


def load_days(first, last, prices):
    load("prices", daily_prices(date(2026, *first), date(2026, *last), lambda _: prices))


def clear(auction, day, period="Jun_26", update=False, **prices):
    rows = (f"{auction},{day},{name},{period},ON,{price}\n" for name, price in prices.items())
    return load("clearing-prices", CLEARING_HEADER + "".join(rows), update=update)


def mark_of(tcr_id, *options):
    (row,) = (row for row in report("marks", *options) if row["tcr_id"] == tcr_id)
    return tuple(row[name] and Decimal(row[name]) for name in ("mark", "change"))


def margin_of(code, *names):
    (row,) = report("margin", "--customer", code)
    return [row[name] for name in names]


def test_a_day_accrues_its_class_hours_and_one_without_prices_has_no_row():
    load_days((6, 5), (6, 6), {"A": 0, "B": 2, "C": 3})  # A Friday and a Saturday.
    load_days((6, 8), (6, 8), {"A": 0, "C": 3})
    line = ("report", "accruals", "--from", "2026-05-30", "--to", "2026-06-08", "--format", "csv")
    rows, notes = run(*line)
    assert rows.split()[1:] == [
        "ALPHA,2026-06-05,320.00",
        "ALPHA,2026-06-06,0.00",
        "BETA,2026-06-05,-320.00",
        "BETA,2026-06-06,0.00",
    ]
    assert "6 days without prices" in notes


def test_a_customers_day_is_summed_before_it_is_rounded():
    rows = "".join(f"U{n},ALPHA,C,A,Jun_26,OFF,0.1,bilateral,\n" for n in range(3))
    load("tcrs", TCR_HEADER + rows)
    load_days((6, 6), (6, 6), {"A": 0, "B": 0, "C": "0.002"})  # Each accrues 0.0048.
    assert report("accruals", "--from", "2026-06-06", "--to", "2026-06-06")[0]["amount"] == "0.01"


def test_a_mark_is_from_the_newest_auction_that_priced_both_ends(traveller):
    assert mark_of("T2") == (None, None)
    clear("NEW", "2026-05-10", A=50, B=300)
    clear("OLD", "2026-04-10", A=0, B=500)  # It comes late.
    clear("HALF", "2026-05-11", A=0, C=9)
    assert mark_of("T2") == (250, -1500)
    assert mark_of("T2", "--as-of", "2026-05-09") == (500, 1000)
    assert mark_of("T1") == (-250, None)  # It was not bought at auction.
    traveller.move_to("2026-06-20")
    run("settle", "--through", "2026-06-10")
    assert mark_of("T2") == (250, -1000)
    clear("NEW", "2026-05-10", update=True, B=450)
    assert mark_of("T2") == (400, 0)
    run("void", "clearing-prices", "NEW/B/Jun_26/ON", "--reason", "Another market's")
    assert mark_of("T2") == (500, Decimal("666.67"))


def test_a_newer_month_takes_its_place_in_a_season():
    """Fall_26 has 352 on-peak hours in October and 320 in November."""
    load("tcrs", f"{TCR_HEADER}F,BETA,A,B,Fall_26,ON,2,auction,900\n")
    clear("NOV", "2026-04-01", "Nov_26", A=0, B=7)
    assert mark_of("F") == (None, None)
    clear("OCT", "2026-05-01", "Oct_26", A=0, B=100)
    assert mark_of("F") == (107, -1586)
    clear("ANNUAL", "2026-04-15", "Fall_26", A=0, B=840)
    assert mark_of("F") == (500, -800)


def test_an_award_marks_its_path_and_the_policy_uses_the_same_marks(alpha, beta, traveller):
    alpha.submit(bid(1, (1, 300), path="AB"))
    traveller.move_to("2026-05-20 15:00Z")
    load("awards", "auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,1,1,250\n")
    clear("EARLIER", "2026-05-01", A=0, B=390)
    assert mark_of("T2") == (250, -1500)
    clear("LATER", "2026-05-15", A=0, B=100)  # After MAY closed, though before its awards came.
    load("policy", f"{POLICY_HEADER}mark_to_auction,on,2026-05-12,Test\n")
    assert beta.credit["portfolio_requirement"] == "3480.00"  # 480, and 10 MW × the fall of 300.


def test_slips_in_clearing_prices_are_refused_or_pointed_out():
    assert "Did you mean" in str(clear("X", "2026-05-10", b=1).warnings[0])
    assert "in the future" in str(clear("Y", "2026-06-10", A=1).warnings[0])
    with pytest.raises(Refused, match="X would have cleared on 2026-05-10 and 2026-05-11"):
        clear("X", "2026-05-11", A=1)
    with pytest.raises(Refused, match="Jun_25 had ended before 2026-05-11"):
        clear("Z", "2026-05-11", "Jun_25", A=1)


def test_a_slip_on_the_form_is_quoted_as_it_was_typed(as_role):
    answer = as_role("analyst").post("/admin/auctions/clearingprice/add/", {"price": "<b>"})
    assert 'Found "<b>"; expected a number.' in text_of(answer)


def test_caisos_real_results_mark_a_hub_to_hub_tcr(shared):
    """Its README: SP15 to NP15 cleared at 3,511.21 on peak. CAISO's sign is the reverse of ours."""
    with zipfile.ZipFile(
        shared / "data/auction-results/caiso-crr-clearing-prices-2025.zip"
    ) as file:
        text = min(
            map(file.read, file.namelist()), key=lambda each: b"2025-01-01" not in each[:400]
        )
    rows = (
        f"JAN,2024-12-20,{row['APNODE_ID']},Jan_25,{row['TIME_OF_USE']},{-Decimal(row['APNODE_ID_PRICE'])}\n"
        for row in csv.DictReader(io.StringIO(text.decode()))
    )
    hubs = "TH_SP15_GEN-APND,TH_NP15_GEN-APND"
    load("locations", "location\n" + hubs.replace(",", "\n"))
    load("tcrs", f"{TCR_HEADER}H,BETA,{hubs},Jan_25,ON,10,auction,4000\n")
    load("clearing-prices", CLEARING_HEADER + "".join(rows))
    assert mark_of("H") == (Decimal("3511.21"), Decimal("-4887.90"))


def new_englands_awards(file, month):
    """One auction's on-peak awards for October 2024: source, sink, buy or sell, MW and price."""
    text = file.read(f"monthly_ftr_auction_results_2024{month:02}.csv").decode()
    return [
        (*(" ".join(row[end].split()) for end in (5, 8)), row[10], row[12], Decimal(row[13]))
        for row in csv.reader(io.StringIO(text))
        if row[0] == "D" and row[1].endswith("OCT") and row[11] == "ONPEAK"
    ]


def prices_by_location(awards):
    """Those of the locations that a chain of awards joins to the hub."""
    prices, known = {".H.INTERNAL_HUB": 0}, 0
    while known < (known := len(prices)):
        for source, sink, *_, price in awards:
            if source in prices:
                prices.setdefault(sink, prices[source] + price)
            elif sink in prices:
                prices[source] = prices[sink] - price
    return prices


@pytest.mark.slow
def test_new_englands_real_awards_are_marked_to_its_later_auctions(shared):
    """It publishes the prices of paths, so those of locations are worked back from them."""
    with zipfile.ZipFile(shared / "data/auction-results/isone-ftr-results-2024.zip") as file:
        awards = {month: new_englands_awards(file, month) for month in (7, 8, 9, 10)}
    bought = [each for each in awards.pop(7) if each[2] == "BUY"]
    load("locations", "location\n" + "\n".join({name for each in bought for name in each[:2]}))
    tcrs = (
        f"N{n},BETA,{source},{sink},Oct_24,ON,{mw},auction,{price}\n"
        for n, (source, sink, _, mw, price) in enumerate(bought)
    )
    load("tcrs", TCR_HEADER + "".join(tcrs))
    prices = {month: prices_by_location(awards[month]) for month in (10, 8, 9)}
    for month, own in prices.items():
        clear(f"M{month}", f"2024-{month - 1:02}-20", "Oct_24", **own)

    rows = {row["tcr_id"]: row for row in report("marks")}
    found = Counter()
    for n, (*ends, _, mw, paid) in enumerate(bought):
        row = rows[f"N{n}"]
        month = max((m for m in prices if set(ends) <= prices[m].keys()), default=None)
        found[month] += 1
        if month is None:
            assert (row["mark"], row["change"]) == (None, None)
            continue
        mark = Decimal(row["mark"])
        assert row["marked_by"] == f"M{month}"
        assert abs(Decimal(row["change"]) - (mark - paid) * Decimal(mw)) <= Decimal("0.005")
        for *_, price in (each for each in awards[month] if list(each[:2]) == ends):
            found["awarded again"] += 1
            assert abs(mark - price) <= Decimal("0.05")  # Each award is rounded to the cent.
    assert found.keys() == {8, 9, 10, None, "awarded again"}


def test_a_charge_for_a_day_without_tcrs_is_pointed_out(as_role):
    charges = "C1,ALPHA,2026-05-04,55,invoiced\nC2,ALPHA,2026-03-04,9,paid\n"
    load("charges", CHARGE_HEADER + charges)
    run("settle", "--through", "2026-05-05")
    run("run_job", "early-warning")
    tab = f"/customers/{Customer.objects.get(code='ALPHA').pk}/risk/"
    assert "on 1 day, the latest 2026-05-04" in text_of(as_role("viewer").get(tab))
    run("void", "charges", "C1", "--reason", "Another customer's")
    assert "differ from what accrued" not in text_of(as_role("viewer").get(tab))


def test_the_gap_adds_the_margin_costs_charges_and_accruals(traveller):
    """Prices have been steady, so the margin is just the expected loss: 5 an hour on B→A."""
    traveller.move_to("2026-06-06 18:00Z")
    load_flat_prices([6, 7], {"A": 0, "B": 5, "C": 3})
    load_days((3, 1), (6, 5), {"A": 0, "B": 5, "C": 3})
    run("settle", "--through", "2026-06-03")
    load("charges", f"{CHARGE_HEADER}C1,ALPHA,2026-06-03,700,invoiced\n")
    # Two days of 16 hours have accrued, and 272 on-peak hours are to come.
    assert margin_of("ALPHA", "accrued", "model_margin", "gap") == [
        "1600.00",
        "13600.00",
        "5900.00",
    ]
    # Its 27 unsettled days still cost 3,600, against 5,000 of security.
    assert margin_of("BETA", "accrued", "model_margin", "gap") == ["-1600.00", "0.00", "0.00"]


def test_blanks_have_their_reasons(traveller):
    traveller.move_to("2026-06-06 18:00Z")
    assert margin_of("BETA", "model_margin", "accrued", "mark_loss", "gap") == [None] * 4
    remarks = run("report", "margin", "--customer", "BETA")[1]
    for reason in ("too little history at A and B", "5 days that lack prices", "no auction has"):
        assert reason in remarks


def test_k_is_a_dated_setting_and_a_lead_moves_the_tariff_and_the_model():
    """On the even days of April, B is 10 above A. From May it is 1 above."""

    def on_even_days(start):
        return {"A": 0, "B": 10 * (start.day % 2 == 0), "C": 0}

    load("prices", daily_prices(date(2026, 3, 1), date(2026, 4, 30), on_even_days))
    load_days((5, 1), (6, 30), {"A": 0, "B": 1, "C": 3})
    load("policy", f"{POLICY_HEADER}margin_k,10,2026-06-01,Test\n")

    def case(*options):
        rows = report("backtest", "--from", "2026-06-01", "--to", "2026-06-30", *options)
        row = next(row for row in rows if (row["source"], row["sink"]) == ("B", "A"))
        return [Decimal(row[f"model_{name}"]) for name in ("expected", "scale", "margin")]

    for (expected, scale, margin), k in ((case(), 10), (case("--lead", "1"), Decimal("2.5"))):
        assert abs(margin - (k * scale - expected)) <= Decimal("0.005")
    assert case("--lead", "1")[0] < 2 * case()[0] < 0
    with pytest.raises(CommandError, match="Jun_23 have no prices"):
        case("--lead", "12")
    with pytest.raises(CommandError, match=r"--lead: .*from 0 to 24"):
        case("--lead", "-1")


def test_the_queue_and_the_tab_follow_growth_marks_and_corrections(as_role, traveller):
    def catch_up():
        assert is_due()
        run("run_job", "early-warning")
        assert not is_due()
        return text_of(as_role("viewer").get("/"))

    load_days((3, 1), (5, 11), {"A": 0, "B": 1, "C": 3})
    run("run_job", "daily-credit")
    assert "ALPHA Most of its margin is on B to A." in catch_up()

    traveller.move_to("2026-06-03 18:00Z")
    load("tcrs", f"{TCR_HEADER}T3,BETA,A,B,Jun_26,ON,10,auction,352\n")
    load_days((6, 1), (6, 2), {"A": 0, "B": 1, "C": 3})
    load("charges", f"{CHARGE_HEADER}C1,BETA,2026-06-01,-320,paid\nC2,BETA,2026-06-02,32,paid\n")
    run("run_job", "daily-credit")
    assert "grown from 10.0 MW to 20.0 MW since 2026-05-12" in catch_up()
    clear("JUNE", "2026-06-02", A=0, B=100)
    assert "lost $5,520.00 at auction" in catch_up()
    tab = f"/customers/{Customer.objects.get(code='BETA').pk}/risk/"
    page = text_of(as_role("viewer").get(tab))
    assert "differ from what accrued on 1 day, the latest 2026-06-02" in page
    assert "As of 2026-05-12, which is not" in text_of(
        as_role("viewer").get(f"{tab}?day=2026-05-20")
    )

    clear("JUNE", "2026-06-02", update=True, B=400)
    load("security", f"{SECURITY_HEADER}S3,BETA,cash,5000,2026-06-01,\n")
    assert "new figures are on their way" in text_of(as_role("viewer").get(tab))
    assert not {"auction,", "grown"} & set(catch_up().split())
    assert RiskReading.objects.count() == 4
