"""Generated congestion for as many locations as SPP has."""

from datetime import date

import numpy as np

from market.rules.calendar import hours_in
from market.rules.prices import Prices

LOCATIONS = tuple(f"GENERATED.NODE_{number:04}" for number in range(1_600))
SHIFT_FACTORS = np.random.default_rng(0).normal(0, 0.15, (len(LOCATIONS), 40))


def congestion(day: date, locations: int = len(LOCATIONS)) -> Prices:
    """With heavy tails, and as many digits as SPP's."""
    random = np.random.default_rng(day.toordinal())
    shape = (SHIFT_FACTORS.shape[1], hours_in(day))
    shadow_prices = random.lognormal(2.5, 1.2, shape) * (random.random(shape) < 0.2)
    return np.rint(SHIFT_FACTORS[:locations] @ shadow_prices * 10_000).astype(np.int32)
