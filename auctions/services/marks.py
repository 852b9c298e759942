"""Read the prices that TCRs are marked to: loaded clearing prices, and the desk's awards."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import pyarrow as pa
from django.db.models import Count, Max, QuerySet

from auctions.models import Auction, Award, ClearingPrice, Posting
from core.models import AuditEntry
from core.records.observing import needs_approval
from core.reports.columns import DAY, INTEGER, TEXT, Schema
from core.storage.bulk import read_columns
from core.values import clock
from core.values.policy import current_version
from credit.policy import policy_on
from credit.rules.marks import AuctionMarks, Clearing
from credit.rules.paths import LONGEST_TERM, product_code
from credit.services.accounts import settled_through
from credit.services.recalculation import request_recalculation
from market.rules.periods import Period

LOADED = dict.fromkeys(("auction", "period", "time_of_use", "location"), TEXT)
LOADED |= {"price": INTEGER, "cleared": DAY}
AWARDED = {f"item__{name}": TEXT for name in ("period", "time_of_use", "source", "sink")}
AWARDED |= {"clearing_price": INTEGER, "posting__auction_id": INTEGER}


def clearing_prices(day: date) -> AuctionMarks:
    """The marks as they stood at the end of a day.

    One of the desk's auctions is as new as its close, so awards that come late overtake no newer
    prices. If its clearing prices are loaded too, they and its awards are one auction.
    """
    by_location: dict[tuple[str, int], dict[str, int]] = defaultdict(dict)
    by_path: dict[tuple[str, int], dict[tuple[str, str], int]] = defaultdict(dict)
    cleared = Auction.objects.filter(cleared__date__lte=day).order_by("cleared")
    auctions = {each.pk: each for each in cleared}
    days = {each.name: clock.central(each.ends).date() for each in auctions.values()}

    awards = Award.objects.standing().filter(posting__auction__in=list(auctions))
    priced = awards.exclude(clearing_price=None)
    for period, time_of_use, source, sink, price, auction in _rows(priced, AWARDED):
        by_path[auctions[auction].name, product_code(period, time_of_use)][source, sink] = price

    loaded = ClearingPrice.objects.filter(cleared__lte=day, period__in=_periods_wanted(day))
    for name, period, time_of_use, location, price, when in _rows(loaded, LOADED):
        by_location[name, product_code(period, time_of_use)][location] = price
        days[name] = when

    places = {name: place for place, name in enumerate(days)}
    keys = sorted({*by_path, *by_location}, key=lambda key: (places[key[0]], key[1]))
    return AuctionMarks(
        Clearing(name, days[name], product, by_location[name, product], by_path[name, product])
        for name, product in keys
    )


def marks_version() -> str:
    """Text that changes whenever clearing prices or awards are loaded, corrected or voided."""
    changes = AuditEntry.objects.filter(subject_type=ClearingPrice._meta.label_lower)
    postings = Posting.objects.aggregate(newest=Max("pk"), undone=Count("voided"))
    return f"{changes.aggregate(last=Max('pk'))['last']} {postings['newest']} {postings['undone']}"


def follow_change(cause: str) -> None:
    """After clearing prices change. They move a requirement only if the policy marks to them."""
    if policy_on(clock.today(), current_version()).mark_to_auction == "on":
        needs_approval("The policy marks TCRs to these prices.")
        request_recalculation(cause)


def _periods_wanted(day: date) -> list[str]:
    """Those that are not settled, or that could be a month of a season which is not."""
    settled = settled_through()
    oldest = min(settled, day) - timedelta(days=31 * LONGEST_TERM) if settled else date.min
    periods = ClearingPrice.objects.order_by().values_list("period", flat=True).distinct()
    return [name for name in periods if Period.named(name).last_day >= oldest]


def _rows(records: QuerySet[Any], schema: Schema) -> Iterator[tuple[Any, ...]]:
    """The oldest first."""
    table: pa.Table = read_columns(records, {**schema, "id": INTEGER}).sort_by("id")
    return zip(*(table[name].to_pylist() for name in schema), strict=True)
