"""Tariff Desk's credit calculations for a notebook, with DataFrames in and out.

    prices = tariffdesk.read_prices("prices/")
    tariffdesk.assess(prices, "tcrs.csv", as_of="2026-06-01").customers

No database or Django set-up is needed, and nothing is printed. Money is `Decimal`. Bad input raises
`Refused`, with the message that the command of the same name would give.
"""

from core.values.problems import Refused
from tariffdesk._calculations import Assessment, assess, backtest, reference_prices
from tariffdesk._prices import Prices, read_prices

__all__ = [
    "Assessment",
    "Prices",
    "Refused",
    "assess",
    "backtest",
    "read_prices",
    "reference_prices",
]
