from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from credit.presentation import tcr_row, tcr_table
from credit.rules.portfolio import value_portfolio
from credit.rules.position import Account, Exposures, Instrument, position_of
from market.rules.periods import Period
from tests.credit import model
from tests.credit.builders import FixedPrices, entry, holding


def valued(*holdings, settled=None):
    return value_portfolio(holdings, FixedPrices(), settled)


def test_hold_is_the_reference_price_times_the_megawatts():
    assert valued(holding("Jun_22", "-2851.20", 10)).etcre_hold == Decimal("-28512.00")


def test_the_worked_example():
    portfolio = valued(
        holding("Fall_22", -6000, 10, "auction", 100),
        holding("Oct_22", 2500, 10, "self_convert"),
        holding("Nov_22", 400, 10),
        settled=date(2022, 10, 10),
    )
    assert [(each.month, each.net) for each in portfolio.months] == [
        ("2022-10", -5000),
        ("2022-11", -26000),
    ]
    assert portfolio.acquisition_cost == Decimal("836.07")
    assert portfolio.requirement == Decimal("26836.07")


def test_a_partly_settled_month_counts_whole_and_a_settled_one_drops_out():
    june = holding("Jun_22", -100, 1)
    assert valued(june, settled=date(2022, 6, 29)).requirement == 100
    assert valued(june, settled=date(2022, 6, 30))[:2] == ([], [])


def test_the_earliest_month_wins_a_tie():
    assert valued(holding("Winter_22", -100, 1)).worst.month == "2022-12"


def test_a_month_with_nothing_held_is_not_the_worst():
    portfolio = valued(holding("Jun_22", 50, 1, "auction", 80), holding("Aug_22", 70, 1))
    assert (portfolio.etcre_hold, portfolio.requirement) == (50, 30)


def test_a_negative_clearing_price_earns_no_credit():
    assert valued(holding("Jun_22", -100, 1, "auction", -500)).requirement == 100


def test_one_day_without_a_hedge_exposes_the_whole_monthly_value():
    day = date(2022, 6, 20)
    hedge = holding("Jun_22", 90, 1, then=[entry("bilateral", -1, "Jun_22", first=day, last=day)])
    assert valued(holding("Jun_22", -100, 1), hedge).worst == (day, -100)


def test_acquisition_cost_stays_with_the_winner_after_a_transfer():
    sold_on = holding("Jun_22", -100, 10, "auction", 30, then=[entry("bilateral", -10, "Jun_22")])
    assert (valued(sold_on).etcre_hold, valued(sold_on).requirement) == (0, 300)


def test_megawatts_sold_at_auction_leave_the_acquisition_cost_and_add_their_loss():
    tcr = holding("Jun_22", 0, 10, "auction", 250, then=[entry("sold", -4, "Jun_22", 100)])
    portfolio = valued(tcr, settled=date(2022, 6, 10))
    assert portfolio.acquisition_cost == 1000  # 250 × 6 × 20/30
    assert portfolio.disposal_cost == 400  # 150 × 4 × 20/30


def test_one_month_of_a_season_is_sold_against_its_share_of_the_price():
    tcr = holding("Fall_22", 0, 10, "auction", 610, then=[entry("sold", -10, "Nov_22", 100)])
    assert (valued(tcr).acquisition_cost, valued(tcr).disposal_cost) == (3100, 2000)
    assert valued(tcr, settled=date(2022, 11, 15)).disposal_cost == 1000


def test_paying_to_be_rid_of_a_self_converted_tcr_is_a_loss():
    tcr = holding("Jun_22", 0, 10, "self_convert", then=[entry("sold", -10, "Jun_22", -7)])
    assert valued(tcr).disposal_cost == 70


tcrs = st.tuples(
    st.sampled_from(["Oct_22", "Nov_22", "Fall_22", "Winter_22", "Jan_23"]),
    st.decimals(-9999, 9999, places=2),
    st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29), st.integers(-30, 30)), max_size=3),
)


@given(st.lists(tcrs, max_size=6), st.dates(date(2022, 9, 25), date(2023, 4, 2)))
def test_the_lowest_net_agrees_with_a_day_by_day_model(specimens, settled):
    holdings, modelled = [], []
    for period, price, transfers in specimens:
        term, moves = Period.named(period), []
        mw_by_day = dict.fromkeys(model.days(term.first_day, term.last_day), Decimal(9))
        for *offsets, tenths in transfers:
            first, last = (term.first_day + timedelta(days=n) for n in sorted(offsets))
            moves.append(entry("bilateral", Decimal(tenths) / 10, period, first=first, last=last))
            for day in model.days(first, last):
                mw_by_day[day] += Decimal(tenths) / 10
        holdings.append(holding(period, price, 9, then=moves))
        modelled.append((price, term.months, mw_by_day))
    worst = valued(*holdings, settled=settled).worst
    assert (worst and (Fraction(worst.net), worst.day)) == model.lowest_net(modelled, settled)


@pytest.mark.parametrize(("day", "security"), [(9, 0), (10, 1000), (20, 1000), (21, 0)])
def test_security_is_in_force_from_its_effective_day_through_its_expiry_day(day, security):
    letter = Instrument(
        "L", "letter_of_credit", Decimal(1000), date(2022, 6, 10), date(2022, 6, 20)
    )
    assert Account(instruments=[letter]).security(date(2022, 6, day)) == security


@pytest.mark.parametrize(("calculated", "total"), [(-3, 1113), (-50, 1111)])
def test_the_total_and_what_is_available(calculated, total):
    cash = Instrument("C", "cash", Decimal(5000), date(2022, 1, 1), None)
    account = Account([], [], [cash], *map(Decimal, (200, 30, 5, calculated)))
    position = position_of(account, Exposures(*map(Decimal, (1000, 100, 10, 1))), date(2022, 6, 1))
    assert (position.total_requirement, position.available) == (total, 5000 - 200 - 30 - total)


@given(
    st.sampled_from(["Jun_22", "Feb_24", "Winter_22"]),
    *(st.integers(-(10**8), 10**8), st.integers(1, 10**6), st.integers(-(10**9), 10**9)),
    st.integers(0, 130),
)
def test_one_purchase_in_whole_numbers_agrees_with_the_rule_in_decimals(
    period, cents, tenths, price, days_settled
):
    mw, paid = Decimal(tenths) / 10, Decimal(price) / 10**4
    bought = holding(period, Decimal(cents) / 100, mw, "auction", paid)
    term = len(bought.path.term.days)
    start = bought.path.term.first_day + timedelta(days=days_settled)

    portfolio = valued(bought, settled=start - timedelta(days=1))

    unsettled = Fraction(max(0, term - days_settled), term)
    assert portfolio.acquisition_cost == model.rounded(Fraction(max(0, paid) * mw) * unsettled)
    assert tcr_table(portfolio.tcrs).to_pylist() == list(map(tcr_row, portfolio.tcrs))
