"""What may make today's figures wrong, although every calculation succeeded."""

from datetime import date

from django.conf import settings

from credit.services.accounts import settled_through
from market.services.prices import latest_priced_day


def settlement_warning(day: date) -> str:
    if (settled := settled_through()) is None:
        return (
            "No day is recorded as settled, so every TCR counts in full, even one that has ended."
        )
    if (lag := (day - settled).days) > settings.TARIFFDESK_SETTLEMENT_LAG_DAYS:
        return f"Settlement lags: the last settled day is {settled}, {lag:,} days before {day}."
    return ""


def price_warning(day: date) -> str:
    if (newest := latest_priced_day()) is None:
        return "There are no day-ahead prices."
    if (lag := (day - newest).days) > settings.TARIFFDESK_PRICE_LAG_DAYS:
        return f"Prices are stale: the newest day-ahead day is {newest}, {lag:,} days before {day}."
    return ""
