"""How far real-time prices stray from day-ahead ones (AG 4.6.3)."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.values.money import round_fraction

DAYS, LIMIT_PCT = 28, 10


class Divergence(NamedTuple):
    hours: int
    left_out: int
    mean_deviation_pct: Decimal | None
    ratio_of_sums_pct: Decimal | None
    is_excessive: bool


def deviations_pct(
    day_ahead: NDArray[np.float64], real_time: NDArray[np.float64]
) -> NDArray[np.float64]:
    """By hour. NaN is a missing price, and an hour that is left out."""
    return (real_time / np.where(day_ahead == 0, np.nan, day_ahead) - 1) * 100


def divergence(day_ahead: NDArray[np.float64], real_time: NDArray[np.float64]) -> Divergence:
    deviations = deviations_pct(day_ahead, real_time)
    used = ~np.isnan(deviations)
    if not used.any():
        return Divergence(0, len(used), None, None, False)
    mean, total = _settled(deviations[used].mean()), day_ahead[used].sum()
    ratio = (
        round_fraction(_settled((real_time[used].sum() / total - 1) * 100), 2) if total else None
    )
    return Divergence(
        int(used.sum()), int((~used).sum()), round_fraction(mean, 2), ratio, abs(mean) > LIMIT_PCT
    )


def _settled(percent: float) -> Fraction:
    """Without a float's last digits, so that exactly 10% is not beyond 10%."""
    return Fraction(f"{percent:.9f}")
