"""Rule inputs made by hand."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from core.files.kinds import Load
from credit.policy import policy_on
from credit.rules.holdings import Entry, Holding, Movement
from credit.rules.quotes import Path, PriceBook, Quote
from market.pricefiles.history import FileHistory
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period
from market.rules.prices import Market
from tests.helpers import source

TARIFF = policy_on(date(2026, 1, 1))


class FixedPrices:
    """A price book in which a path's reference price is the name of its sink."""

    def __init__(self, **settings):
        self.policy = replace(TARIFF, **settings)

    def packed_quotes(self, paths):
        return [(0, 0, 0, 0, int(Decimal(path[1]) * 100), *[0] * 6) for path in paths]

    def quotes(self, paths):
        return list(map(Quote.unpack, self.packed_quotes(paths)))


def priced_at(price, period="Jun_22", time_of_use=TimeOfUse.ON):
    return Path("A", str(price), period, time_of_use)


def entry(movement, mw, period, price=None, first=None, last=None):
    term = Period.named(period)
    price = None if price is None else Decimal(price)
    return Entry(
        Movement(movement), Decimal(mw), first or term.first_day, last or term.last_day, price
    )


def holding(period, reference_price, mw, origin="bilateral", price=None, then=()):
    return Holding(
        "T", priced_at(reference_price, period), (entry(origin, mw, period, price), *then)
    )


def book_from(day_ahead, imbalance=(), as_of=date(2026, 1, 1)):
    history = FileHistory()
    for market, texts in ((Market.DAY_AHEAD, day_ahead), (Market.IMBALANCE, imbalance)):
        history.read(
            [source(f"{n}.csv", text) for n, text in enumerate(texts)], market, Load(), "gmt"
        )
    return PriceBook(history, as_of, TARIFF)
