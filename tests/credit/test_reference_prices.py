from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from credit.rules.kernel import ranked_differences
from credit.rules.occurrence import Occurrence
from credit.rules.quotes import Path
from credit.rules.reference import Unpriced, price_paths
from market.rules.calendar import TimeOfUse
from tests.credit import model
from tests.credit.builders import TARIFF, book_from
from tests.helpers import CHICAGO, daily_prices


def year(prices):
    prices = np.array(prices, dtype=np.int32)
    hours = np.arange(prices.shape[1])
    return Occurrence(None, hours, prices, prices.sum(axis=1, dtype=np.int64), None, 0, 0, ())


def priced(recent, distant, **settings):
    years = [year([[0] * len(each), [d * 10_000 for d in each]]) for each in (recent, distant)]
    return price_paths(years, np.array([0]), np.array([1]), replace(TARIFF, **settings))


def dollars(prices, figure, index=0):
    return Fraction(int(figure[index]), prices.denominator * 10_000)


def test_the_worked_example():
    prices = priced([-10, -4, -2, 0, 6], [-8, -2, 2, 4, 14])
    assert dollars(prices, prices.mean) == -1
    assert [dollars(prices, each) for each in prices.percentiles] == [
        Fraction("7.6"),
        Fraction("5.6"),
    ]
    assert dollars(prices, prices.stress) == Fraction("7.1")
    assert prices.cents(352)[0] == -285_120


def test_pooled_takes_one_percentile_over_both_years():
    prices = priced([-10, -4, -2, 0, 6], [-8, -2, 2, 4, 14], stress_method="pooled")
    assert dollars(prices, prices.stress) == Fraction("8.2")  # A tenth of the way from 8 to 10.


def test_a_mean_of_exactly_zero_takes_the_harsher_percentile():
    prices = priced([-10, 5, 6], [-1, -1, -1])  # 0.75 × 1/3 + 0.25 × −1.
    assert dollars(prices, prices.mean) == 0
    assert dollars(prices, prices.stress) == Fraction("5.5")  # 0.75 × 7 + 0.25 × 1.


def test_stress_is_floored_after_blending_and_not_before():
    prices = priced([-2, -2], [4, 4])
    assert dollars(prices, prices.stress) == Fraction("0.5")  # 0.75 × 2 + 0.25 × −4.


@given(
    st.integers(0, 2**32),
    st.tuples(*[st.sampled_from([1, 2, 5, 37, 513, 700])] * 2),
    st.sampled_from([2, 10**5, 10**9]),
    st.sampled_from(["0.75", "0.333", "1"]),
    st.sampled_from([("75", "90"), ("0", "100"), ("99.9", "33.3")]),
    st.booleans(),
)
def test_all_pairs_agree_exactly_with_the_model(seed, hours, spread, weight, levels, pooled):
    random = np.random.default_rng(seed)
    years = [year(random.integers(-spread, spread, (3, count), endpoint=True)) for count in hours]
    pairs = [*permutations(range(3), 2), (0, 1)]
    policy = replace(
        TARIFF,
        recent_year_weight=Decimal(weight),
        percentile_if_positive=Decimal(levels[0]),
        percentile_otherwise=Decimal(levels[1]),
        stress_method="pooled" if pooled else "blended",
    )
    prices = price_paths(years, *np.array(pairs).T, policy)
    for index, (source, sink) in enumerate(pairs):
        differences = [(each.prices[sink] - each.prices[source]).tolist() for each in years]
        expected = model.hourly_price(*differences, Fraction(weight), levels, pooled) / 10_000
        assert dollars(prices, prices.hourly, index) == expected
        assert prices.cents(1543)[index] == model.rounded(expected * 1543) * 100


@pytest.mark.parametrize("hours", [352, 513, 1360, 1543, 3086])
@pytest.mark.parametrize("pattern", ["random", "uneven strands", "ties"])
def test_the_kernel_finds_the_ranks_that_a_full_sort_does(hours, pattern):
    random = np.random.default_rng(hours)
    prices = random.integers(-(10**6), 10**6, (30, hours), dtype=np.int32)
    if pattern == "uneven strands":
        prices[::2, :: -(-hours // 512)] += 10**7
    if pattern == "ties":
        prices //= 10**6
    plus, minus = random.integers(30, size=(2, 1_700))
    ranks = [0, hours // 10, hours * 3 // 4, hours - 2]
    ordered = np.sort(prices[plus] - prices[minus])
    expected = [ordered[:, rank : rank + 2] for rank in ranks]
    assert np.array_equal(ranked_differences(prices, plus, minus, ranks), expected)


def june(year, prices_at):
    """June 2025 and June 2026 have 336 and 352 on-peak hours; June 2024 has 320."""
    return daily_prices(
        date(year, 6, 1), date(year, 6, 30), lambda start: prices_at(start.astimezone(CHICAGO))
    )


def quote(book, sink="B"):
    return book.quotes([Path("A", sink, "Jun_26", TimeOfUse.ON)])[0]


def test_eis_prices_stand_in_only_for_hours_with_no_mcc_anywhere():
    recent, imbalance = june(2025, lambda _: {"A": 0, "B": 4}), {"A": 30, "B": 38}
    found = quote(book_from([recent], [june(y, lambda _: imbalance) for y in (2024, 2025)]))
    assert (found.mean_price, found.eis_hours) == (5, (0, 320))


def test_a_location_that_starts_during_an_occurrence_takes_the_proxy_for_all_of_it():
    distant = june(2024, lambda at: {"A": 0, "C": 6} | ({"B": 3} if at.day > 1 else {}))
    found = quote(book_from([distant, june(2025, lambda _: {"A": 0, "B": 7})]))
    assert (found.mean_price, found.proxy_hours) == (6, (0, 320))  # 0.75 × 7 + 0.25 × 3.


def test_an_older_location_takes_the_proxy_only_for_the_hour_it_lacks():
    def recent(at):
        return {"A": 0, "C": 672} | ({} if (at.day, at.hour) == (2, 12) else {"B": 0})

    found = quote(book_from([june(2024, lambda _: {"A": 0, "B": 0}), june(2025, recent)]))
    assert (found.mean_price, found.proxy_hours) == (Decimal("0.75"), (1, 0))  # 336 in 336 hours.


def test_the_proxy_is_rounded_and_is_taken_over_the_locations_own_area():
    prices = {"A,SPP": 0, "W1,SWPW": "10.0001", "W2,SWPW": "10.0002"}
    header = "Interval,GMTIntervalEnd,Settlement Location,BAA,Pnode,LMP,MLC,MCC,MEC"
    files = [f"{header}\n" + june(y, lambda _: prices).partition("\n")[2] for y in (2024, 2025)]
    newcomer = "GMTIntervalEnd,Settlement Location,BAA,MCC\n12/1/2025 12:00,B,SWPW,1\n"
    assert quote(book_from([*files, newcomer])).mean_price == Decimal("10.0002")


def test_a_location_that_never_had_a_price_takes_the_proxy():
    book = book_from([june(y, lambda _: {"A": 0, "B": 4}) for y in (2024, 2025)])
    assert quote(book, "REGISTERED").reference_price == 2 * 352


def without_hours(count):
    gone = {(3 + hour // 16, 6 + hour % 16) for hour in range(count)}
    distant = june(2024, lambda at: {} if (at.day, at.hour) in gone else {"A": 0, "B": 1})
    return book_from([distant, june(2025, lambda _: {"A": 0, "B": 1})])


def test_five_percent_of_the_hours_may_be_left_out():
    found = quote(without_hours(16))
    assert (found.reference_price, found.hours_left_out) == (352, (0, 16))


def test_more_than_five_percent_is_unpriced_and_names_the_days():
    with pytest.raises(
        Unpriced, match=r"17 of the 320 ON hours of Jun_24.*2024-06-03 to 2024-06-04"
    ):
        quote(without_hours(17))
