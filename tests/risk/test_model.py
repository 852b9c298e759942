"""The margin model, against a slow one, and on real congestion. It needs no database."""

import random
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

import pytest

import tariffdesk
from benchmarks.margin_methods import MARKETS, judged
from core.files.reading import Reading
from credit.rules.holdings import Entry, Holding, Movement
from credit.rules.paths import Path
from credit.rules.portfolio import Portfolios
from market.pricefiles.history import FileHistory
from market.rules.calendar import TimeOfUse
from market.rules.prices import Market
from risk.rules.portfolio_model import portfolio_margins
from tests.helpers import daily_prices, source
from tests.risk.slow_model import expected_and_scale

FIRST, AS_OF = date(2026, 2, 10), date(2026, 5, 20)
HOURS = {("Jun_26", "ON"): 352, ("Jun_26", "OFF"): 368, ("Jul_26", "ON"): 368}
K = Decimal("2.5")


@cache
def prices_at(start):
    """Generated: each day has its own level, and one day in ten a spike."""
    day, hour = random.Random(str(start.date())), random.Random(str(start))
    spike = 40 * (day.random() < 0.1)
    return {
        name: round(day.gauss(0, 3) + hour.gauss(0, 1) + spike * (name == "C"), 2) for name in "ABC"
    }


def history_of(text):
    history = FileHistory()
    history.read([source("prices.csv", text)], Market.DAY_AHEAD, Reading(), "gmt")
    return history


@pytest.fixture(scope="module")
def history():
    return history_of(daily_prices(FIRST, AS_OF - timedelta(days=1), prices_at))


def tcr(ends, mw, period="Jun_26", time_of_use="ON"):
    path = Path(*ends, period, TimeOfUse(time_of_use))
    term = path.term
    return Holding(
        "T", path, (Entry(Movement.BILATERAL, Decimal(mw), term.first_day, term.last_day),)
    )


def margin_of(history, *tcrs, start=AS_OF):
    return portfolio_margins(Portfolios([tcrs]), history, AS_OF, start, K)[0]


def slow_margin(tcrs, period):
    margin = 0
    for time_of_use in TimeOfUse:
        own = [each for each in tcrs if each.path[2:] == (period, time_of_use)]

        def value_at(start, own=own):
            prices = prices_at(start)
            return sum(
                float(each.entries[0].mw) * (prices[each.path.sink] - prices[each.path.source])
                for each in own
            )

        if own:
            expected, scale = expected_and_scale(value_at, FIRST, AS_OF, time_of_use)
            margin += (2.5 * scale - expected) * HOURS[period, time_of_use]
    return max(0, margin)


@pytest.mark.parametrize("seed", range(6))
def test_a_portfolios_margin_is_its_worst_months_and_its_paths_shares_add_up(history, seed):
    chance = random.Random(seed)
    tcrs = [
        tcr(chance.sample("ABC", 2), chance.randint(1, 50), *chance.choice(list(HOURS)))
        for _ in range(6)
    ]
    found = margin_of(history, *tcrs)
    worst = max(slow_margin(tcrs, period) for period in ("Jun_26", "Jul_26"))
    assert float(found.margin) == pytest.approx(worst, abs=0.03)
    assert float(sum(each.amount for each in found.largest_paths)) == pytest.approx(worst, abs=0.05)


def test_a_hedge_leaves_no_margin_and_one_customers_tcrs_do_not_hedge_anothers(history):
    loop = [tcr("AB", 10), tcr("BC", 10), tcr("CA", 10)]
    assert margin_of(history, *loop).margin == 0
    apart = portfolio_margins(
        Portfolios([[], *([each] for each in loop)]), history, AS_OF, AS_OF, K
    )
    expected = [0, *(slow_margin([each], "Jun_26") for each in loop)]
    assert [float(each.margin) for each in apart] == pytest.approx(expected, abs=0.03)


def test_a_season_counts_by_the_month_and_only_from_the_start(history):
    found = margin_of(history, tcr("AB", 10, "Fall_26"), start=date(2026, 10, 26))
    assert [(each.month, each.mwh) for each in found.months] == [("Oct_26", 800), ("Nov_26", 3200)]


@pytest.mark.parametrize(
    ("first", "last", "is_blank"),
    [
        ("2026-04-29", "2026-05-19", False),
        ("2026-04-30", "2026-05-19", True),  # Twenty days.
        ("2025-10-01", "2025-11-21", False),
        ("2025-10-01", "2025-11-20", True),  # The newest price is 181 days old.
        ("2026-05-20", "2026-06-30", True),  # None is before the as-of day.
    ],
)
def test_too_little_history_is_a_blank_with_its_reason(first, last, is_blank):
    days = map(date.fromisoformat, (first, last))
    found = margin_of(history_of(daily_prices(*days, prices_at)), tcr("AB", 1, "Jun_26", "OFF"))
    assert (found.margin is None) == is_blank
    assert ("too little history at A and B" in found.why_blank) == is_blank


def test_later_prices_change_no_figure(history):
    def with_a_spike(start):
        is_later = start.timestamp() >= 1_779_253_200  # 20 May 2026, 00:00 CDT.
        return {"A": 900, "B": -900, "C": 0, "NEW": 5} if is_later else prices_at(start)

    longer = history_of(daily_prices(FIRST, date(2026, 6, 5), with_a_spike))
    assert margin_of(longer, tcr("AB", 10)) == margin_of(history, tcr("AB", 10))


@pytest.fixture(scope="module")
def backtests(shared):
    return {
        name: tariffdesk.backtest(shared / "data" / market.path, market.first, market.last)
        for name, market in MARKETS.items()
    }


def test_on_real_congestion_it_leaves_a_tenth_of_the_tariffs_uncovered_loss(backtests):
    product = 1
    for cases in backtests.values():
        product *= judged(cases).share_uncovered
        assert (-cases.realised > cases.model_margin).mean() <= 0.01
    assert product ** (1 / 3) <= 0.10


def test_a_location_that_did_not_exist_yet_is_no_outcome(backtests):
    """HB_PAN begins on 6 April 2019: 28 paths, in two classes, for the 28 months to then."""
    cases = backtests["ERCOT"]
    assert "1,568 of those had only a proxy for an outcome." in cases.attrs["notes"]
    assert cases[cases.sink == "HB_PAN"].period.iloc[0] == "May_19"
