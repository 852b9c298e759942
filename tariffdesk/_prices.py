"""Read a price history once, for any number of calculations."""

from collections.abc import Iterable
from typing import Literal

from core.files.reading import Reading
from core.values.problems import Refused, counted, listed
from market import cells
from market.pricefiles.history import FileHistory
from market.rules.prices import Market
from tariffdesk._arguments import Table, files_of, one_or_many, option, usual_decimals
from tariffdesk._frames import text_of


class Prices:
    """A price history in memory, as `read_prices` returns it."""

    def __init__(self, history: FileHistory, notes: list[str]) -> None:
        self._history = history
        self.notes = notes
        """What there is to know about the files, such as which of them were not read."""

    @property
    def locations(self) -> list[str]:
        """The names that a path may use, in order."""
        return sorted(self._history.listings)

    def __repr__(self) -> str:
        names = self.locations
        return f"<Prices at {counted(len(names), 'location')}: {listed(names, most=5)}>"


@usual_decimals()
def read_prices(
    *tables: Table | Iterable[Table],
    eis: Table | Iterable[Table] | None = None,
    accept_proxy: str | Iterable[str] = (),
    monthly_hours: Literal["gmt", "central"] = "gmt",
) -> Prices:
    """Read day-ahead prices from files, folders, zips and DataFrames.

    A DataFrame has the columns of a price file, or those that gridstatus gives. Where two tables
    price the same hour, the later one corrects the earlier.

    Args:
        tables: The day-ahead prices.
        eis: Imbalance prices, for hours that have no day-ahead congestion price at all (5A.2.2).
        accept_proxy: Locations that the proxy may price, however many hours they lack.
        monthly_hours: The clock of HE01 to HE24 in SPP's monthly files.
    """
    day_ahead = [table for given in tables for table in one_or_many(given)]
    if not day_ahead:
        raise Refused("Give at least one price file, folder, zip or DataFrame.")
    hours = option("--monthly-hours", cells.monthly_hours, monthly_hours)
    history = FileHistory()
    reading = Reading()
    history.read(files_of(day_ahead, "prices"), Market.DAY_AHEAD, reading, hours)
    history.read(files_of(one_or_many(eis), "eis"), Market.IMBALANCE, reading, hours)
    if not history.listings:
        raise Refused("These tables have no congestion price in them.", *reading.notes)
    for location in one_or_many(accept_proxy):
        history.accept_proxy(text_of(location))
    return Prices(history, reading.notes)


def history_of(prices: Prices | Table, notes: list[str]) -> FileHistory:
    """The history to calculate on, read now if it is still a table. Its notes are added."""
    read = prices if isinstance(prices, Prices) else read_prices(prices)
    notes += read.notes
    return read._history
