"""A price history read straight from files, with no database."""

from collections.abc import Mapping, Sequence
from datetime import date

from core.files.reading import Reading
from core.files.tables.sources import Source, unpacked
from core.values.problems import Problem, Refused, unknown
from market.pricefiles.bundle import read_bundle
from market.rules.calendar import days_between
from market.rules.prices import HISTORY_COMPONENT, Hourly, Listing, Market, changed_listings


class FileHistory:
    """A price history straight from files, with no database."""

    def __init__(self) -> None:
        self.listings: dict[str, Listing] = {}
        self._days: dict[tuple[Market, date], Hourly] = {}

    def read(
        self, sources: Sequence[Source], market: Market, load: Reading, monthly_hours: str
    ) -> None:
        with unpacked(sources) as files, read_bundle(files, load, market, monthly_hours) as bundle:
            bundle.refuse_twins(self.listings, load.problems)
            for block in bundle.blocks(load):
                hourly = block.hourly(HISTORY_COMPONENT[market])
                self._days[market, block.day] = hourly._replace(prices=hourly.prices.copy())
                self.listings.update(list(changed_listings(block, self.listings)))
        load.problems.refuse_if_any()

    def accept_proxy(self, location: str) -> None:
        """Let the proxy fill any gap of this location's. Do so before anything is priced."""
        if location not in self.listings:
            message = unknown("location", location, self.listings)
            raise Refused(Problem(message, column="--accept-proxy"))
        self.listings[location] = self.listings[location]._replace(accepts_proxy=True)

    def days(self, market: Market, first: date, last: date) -> Mapping[date, Hourly]:
        held = self._days
        return {
            day: held[market, day] for day in days_between(first, last) if (market, day) in held
        }
