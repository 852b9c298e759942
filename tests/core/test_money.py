from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.values.money import divide_rounded, round_fraction, to_cents


@pytest.mark.parametrize(
    ("amount", "cents"),
    [("0.005", "0.01"), ("-0.005", "-0.01"), ("2.675", "2.68"), ("-0.004", "0.00")],
)
def test_a_half_rounds_away_from_zero(amount, cents):
    assert str(to_cents(Decimal(amount))) == cents
    assert str(round_fraction(Fraction(amount), 2)) == cents


@given(st.integers(-(10**15), 10**15), st.integers(1, 10**10), st.integers(1, 3000))
def test_integer_division_rounds_as_decimals_do(numerator, denominator, times):
    exact = (Decimal(numerator * times) / denominator).quantize(Decimal(1), ROUND_HALF_UP)
    assert divide_rounded(np.array([numerator]), denominator, times=times)[0] == exact
