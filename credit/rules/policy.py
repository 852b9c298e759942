from dataclasses import dataclass
from decimal import Decimal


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
