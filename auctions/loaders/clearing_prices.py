"""The `clearing-prices` file: an auction's price at each location, which TCRs are marked to."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Count

from auctions.models import ClearingPrice
from auctions.services.marks import follow_change
from core.files.kinds import Load, loaders
from core.files.one_record_a_row import RecordLoader
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.values import clock
from core.values.problems import counted, listed, unknown
from credit.columns import AUCTION_PRICE, CLASS, PERIOD
from market.services.locations import location_ids


@loaders.register
class ClearingPriceLoader(RecordLoader):
    name = "clearing-prices"
    title = "Clearing prices"
    help = "An auction's prices by location, which TCRs are marked to. Any auction will do."
    permission = "auctions.add_clearingprice"
    model = ClearingPrice
    identity = ("auction", "location", "period", "class")
    renamed = {"class": "time_of_use"}
    columns = (
        Column(
            "auction",
            "Its name. It need not be one of the desk's.",
            example="2027-06",
            also=("auction name", "market name"),
            stored_in="auctions.ClearingPrice.auction",
        ),
        Column(
            "cleared",
            "The day on which it cleared. The newest auction gives the mark.",
            parse_day,
            example="2026-05-08",
            also=("cleared on", "clearing date", "auction date"),
        ),
        Column(
            "location",
            "A settlement location.",
            example="SPPNORTH_HUB",
            also=("settlement location", "node", "pnode", "apnode"),
        ),
        PERIOD,
        CLASS,
        Column(
            "price",
            "$/MW for the whole period. A path's price is its sink's less its source's.",
            AUCTION_PRICE,
            example="912.25",
            also=("clearing price", "auction clearing price", "acp"),
            unit="$/MW",
        ),
    )

    def faults(self, row: Row) -> Iterator[tuple[str, str]]:
        if row["cleared"] > row["period"].last_day:
            yield "period", f"{row['period']} had ended before {row['cleared']}."

    def as_stored(self, column: str, value: Any) -> Any:
        return str(value) if column in ("period", "class") else value

    def store_rows(self, rows: list[Row], load: Load) -> None:
        super().store_rows(rows, load)
        firsts = {row["auction"]: row for row in reversed(rows)}
        _require_one_day_each(firsts, load)
        for row in (row for row in firsts.values() if row["cleared"] > clock.today()):
            load.warn(row.problem("cleared", "is in the future. It marks nothing until then."))
        _warn_of_unknown_locations(rows, load)
        if load.counts["added"] or load.counts["updated"]:
            follow_change("Clearing prices were loaded")


def _require_one_day_each(firsts: dict[str, Row], load: Load) -> None:
    stored = ClearingPrice.objects.order_by().values("auction")
    for each in stored.annotate(days=Count("cleared", distinct=True)).filter(days__gt=1):
        own = ClearingPrice.objects.filter(auction=each["auction"])
        days = listed(sorted(set(own.values_list("cleared", flat=True))))
        message = (
            f"{each['auction']} would have cleared on {days}. Give all its prices one day, or give "
            "each round a name of its own."
        )
        load.problems.add(firsts[each["auction"]].problem("cleared", message))


def _warn_of_unknown_locations(rows: list[Row], load: Load) -> None:
    """An auction prices more locations than the desk may know, so these are kept."""
    known = location_ids()
    if others := {row["location"]: row for row in rows if row["location"] not in known}:
        name, row = next(iter(others.items()))
        more = f" So too {listed(list(others)[1:], most=5)}." * (len(others) > 1)
        kept = f"The prices of {counted(len(others), 'such location')} are kept, and mark no TCR."
        load.warn(row.problem("location", f"{unknown('location', name, known)}{more} {kept}"))
