"""The valuation in columns against a day-by-day model in fractions, with and beyond 64 bits."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from credit.rules.portfolio import value_portfolio, value_portfolios
from market.rules.periods import Period
from tests.credit import model
from tests.credit.builders import FixedPrices, entry, holding

PERIODS = ["Oct_22", "Nov_22", "Fall_22", "Winter_22", "Feb_23"]
SETTLED = st.dates(date(2022, 9, 25), date(2023, 4, 2))


def numbers(most, places, least=None):
    """Small ones, any, and those at the limit."""
    least = -most if least is None else least
    units = st.one_of(
        st.integers(max(least, -999), 999),
        st.integers(least, most),
        st.sampled_from([least, most - 1, most]),
    )
    return units.map(lambda each: Decimal(each).scaleb(-places))


# The largest that files may give. A reference price's is 3,000 hours of the widest spread, twice.
REFERENCE_PRICES = numbers(3_000 * 2 * 214_000 * 100, 2)
MEGAWATTS = numbers(10**6, 1, least=4)
AUCTION_PRICES = numbers(10**11, 4)


@st.composite
def holdings(draw):
    """A TCR that may have been sold from and transferred, never by more than it has."""
    period, mw = draw(st.sampled_from(PERIODS)), draw(MEGAWATTS)
    origin = draw(st.sampled_from(["auction", "auction", "self_convert", "bilateral"]))
    term, moves = Period.named(period), []
    for kind in draw(st.lists(st.sampled_from(["sold", "bilateral"]), max_size=4)):
        given_up = Decimal(draw(st.sampled_from([1, int(mw * 10) // 4]))) / 10
        if kind == "sold":
            part = draw(st.sampled_from([term, *term.each_month]))
            moves.append(entry(kind, -given_up, str(part), draw(AUCTION_PRICES)))
        else:
            ends = draw(st.lists(st.dates(term.first_day, term.last_day), min_size=2, max_size=2))
            moves.append(entry(kind, -given_up, period, first=min(ends), last=max(ends)))
    if not moves and draw(st.booleans()):
        first = draw(st.dates(term.first_day, term.last_day))
        moves.append(entry("bilateral", -mw, period, first=first))
    price = draw(AUCTION_PRICES) if origin == "auction" else None
    return holding(period, draw(REFERENCE_PRICES), mw, origin, price, then=moves)


def modelled(held):
    term = Period.named(held.path.period)
    moves = [
        model.Move(
            each.movement.value,
            Fraction(each.mw),
            set(model.days(each.first_day, each.last_day)),
            None if each.price is None else Fraction(each.price),
        )
        for each in held.entries
    ]
    days = model.days(term.first_day, term.last_day)
    return model.Tcr(Fraction(held.path.sink), term.months, days, moves)


def figures(portfolio):
    costs = portfolio.acquisition_cost, portfolio.disposal_cost
    return tuple(map(Fraction, (portfolio.etcre_hold, *costs, portfolio.requirement)))


@given(st.lists(st.lists(holdings(), max_size=4), max_size=4), SETTLED)
def test_customers_valued_together_each_get_the_models_figures(customers, settled):
    found = value_portfolios(customers, FixedPrices(), settled)

    expected = [model.portfolio(list(map(modelled, own)), settled) for own in customers]
    assert list(map(figures, found)) == expected


@pytest.mark.parametrize("count", [1, 44, 45, 179, 180, 400])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_net_that_passes_64_bits_is_exact(count, sign):
    """Each is worth 5.1 × 10¹⁶ quarter cents, so 45 pass 2⁶¹ and 180 pass 2⁶³."""
    largest = holding("Oct_22", sign * Decimal("1283999999.99"), "99999.9", "auction", 10**7)
    settled = Period.named("Oct_22").first_day + timedelta(days=6)

    found = value_portfolio([largest] * count, FixedPrices(), settled)

    assert figures(found) == model.portfolio([modelled(largest)] * count, settled)
