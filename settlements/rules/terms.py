"""What a day is settled from, and what comes of it.

Energy is whole watt-hours, negative for an injection. A price is whole ten-thousandths of a dollar
per MWh. An amount is whole cents, positive when it is paid to the owner.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from core.values.money import by_largest_remainder, from_units, rounded_units
from market.rules.prices import PLACES

WH_PLACES = 6
SIGNS = {
    "load": 1,
    "generation": -1,
    "import": -1,
    "export": 1,
    "virtual_bid": 1,
    "virtual_offer": -1,
    "pseudo_tie": 0,
}
"""The sign that each kind of position must have. A pseudo-tie is a load or a resource."""
VIRTUALS = ("virtual_bid", "virtual_offer")
ENERGY = "energy"
RESERVES = ("regulation_up", "regulation_down", "spinning", "supplemental")

Position = tuple[str, str, str, str, int, str | None]
"""Market, owner, location, kind, watt-hours and interface. A day has too many to name them."""


class HourPrices(NamedTuple):
    """One market's, by location. A location with any of them missing is in none."""

    lmp: Mapping[str, int]
    mlc: Mapping[str, int]
    mcc: Mapping[str, int]


Positions = Mapping[int, Sequence[Position]]
"""A day's, by hour."""
Prices = Mapping[int, Mapping[str, HourPrices]]
"""For every hour of the day, by market."""


class Trade(NamedTuple):
    """One hour of a Bilateral Settlement Schedule."""

    hour: int
    schedule: str
    buyer: str
    seller: str
    product: str
    market: str
    place: str
    """A location for energy, and a Reserve Zone for a reserve."""
    wh: int


class Line(NamedTuple):
    """One line of an owner's statement."""

    hour: int
    item: str
    reference: str
    wh: int
    price: int | None
    cents: int | None
    """None for a reserve obligation, which moves MW and no money."""
    note: str = ""
    pools: tuple[tuple[str, int], ...] = ()
    """For losses: the owner's net withdrawals in each pool."""


class ExtraLine(NamedTuple):
    """A line that another app puts on an owner's statement, such as a penalty."""

    owner: str
    item: str
    reference: str
    cents: int
    """Negative if the owner pays."""
    note: str
    """Its workings. The owner and all staff can read them."""
    hour: int | None = None
    """None for the day as a whole, which is shown at its first hour."""
    wh: int = 0
    price: int | None = None


def within(limit_wh: int, claims_wh: Sequence[int]) -> list[int]:
    """The claims, cut pro rata if together they pass the limit: 60 and 40 within 50 are 30, 20."""
    if sum(claims_wh) <= limit_wh:
        return list(claims_wh)
    return by_largest_remainder(limit_wh, claims_wh)


def value_in_cents(wh_times_price: int) -> int:
    return rounded_units(wh_times_price, WH_PLACES + PLACES - 2)


def mwh(wh: int) -> Decimal:
    """For showing, to the kWh."""
    return from_units(rounded_units(wh, WH_PLACES - 3), 3)
