"""What a calculation is told besides its inputs: the dated settings, and the rules' edition."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple


class Edition(NamedTuple):
    """Where the editions of the rules differ. A stored run replays under the one that made it."""

    tests_segments: bool
    """Whether a curve can be tested between its points."""
    has_minimum_on_bids: bool
    nets_days_of_cost_alone: bool
    """Whether a day counts, at zero, if nothing is held on it but a cost is still owed."""
    limits_gaps_at_one_location: bool
    prices_pending_when_stale: bool
    """If not, a stale figure carries the pending submissions' requirements too."""


EDITIONS = {
    1: Edition(
        tests_segments=False,
        has_minimum_on_bids=False,
        nets_days_of_cost_alone=False,
        limits_gaps_at_one_location=False,
        prices_pending_when_stale=False,
    ),
    2: Edition(
        tests_segments=True,
        has_minimum_on_bids=True,
        nets_days_of_cost_alone=True,
        limits_gaps_at_one_location=True,
        prices_pending_when_stale=True,
    ),
}
CURRENT_EDITION = max(EDITIONS)


@dataclass(frozen=True)
class Policy:
    """The settings in force for one calculation. credit.policy dates and cites them."""

    recent_year_weight: Decimal
    percentile_if_positive: Decimal
    percentile_otherwise: Decimal
    stress_method: str
    missing_hours_limit: Decimal
    netting_share: Decimal
    cure_business_days: int
    minimum_per_mwh: Decimal = Decimal(0)
    mark_to_auction: str = "off"
    curve_test: str = "segments"
    seasonal_bids: str = "tariff"
    edition: int = CURRENT_EDITION
    """No setting changes this. Only a stored run has an earlier one."""

    @property
    def rules(self) -> Edition:
        return EDITIONS[self.edition]

    @property
    def tests_segments(self) -> bool:
        return self.rules.tests_segments and self.curve_test == "segments"
