"""Void a load of prices. The prices before it come back as a new version, so old runs replay."""

from collections.abc import Collection
from datetime import date, timedelta

from django.db.models import Max, Min

from core.access.audit import Actor
from core.jobs.locks import lock
from core.plugins.events import inputs_changed
from core.records.observing import needs_approval
from core.values.problems import Refused, counted
from market.models import LocationListing, PriceBlock, PriceVersion
from market.rules.calendar import first_hour
from market.rules.prices import COMPONENTS, HISTORY_COMPONENT, MISSING, Listing, Market
from market.services.prices import StoredHistory, history_at

CONTENT = ("minutes", "location_count", "priced_hours", "locations", "standing", *COMPONENTS)
NO_PRICES = dict.fromkeys(CONTENT, b"") | {"minutes": 60, "location_count": 0, "priced_hours": 0}
DAYS_AT_A_TIME = timedelta(days=31)


def void_version(number: int, *, by: Actor) -> str:
    """Undo the load that made this version. Refused if a later one has changed any of its days."""
    lock("prices")
    earlier = PriceVersion.objects.filter(pk__lt=number).aggregate(newest=Max("pk"))["newest"]
    before, now = history_at(earlier or 0), history_at()
    version = PriceVersion.objects.create(by=by)
    days = list(PriceBlock.objects.filter(version=number).values_list("market", "day"))
    for name, day in days:
        market = Market(name)
        if _content(now, market, day) != _content(history_at(number), market, day):
            raise Refused(
                f"A later load has changed the {market.label} prices of {day}. Void that first."
            )
        content = _content(before, market, day) or NO_PRICES
        PriceBlock.objects.create(version=version, market=market, day=day, **content)
    _restore_listings(number, before, now, version)
    needs_approval("It replaces stored prices.")
    inputs_changed.announce(cause="Prices were voided", price_version=version.pk)
    return f"The prices of {counted(len(days), 'day')} are as they were before it."


def _content(history: StoredHistory, market: Market, day: date) -> dict[str, object] | None:
    return history.rows(market, day, day).values(*CONTENT).first()


def _restore_listings(
    number: int, before: StoredHistory, now: StoredHistory, version: PriceVersion
) -> None:
    """A location's first price, or its area, may have come with the load."""
    rows = list(LocationListing.objects.filter(version=number).select_related("location"))
    moved = {
        row.location.name
        for row in rows
        if row.first_hour == now.listings[row.location.name].first_hour
        and row.first_hour != before.listings.get(row.location.name, Listing()).first_hour
    }
    firsts = _first_hours(moved, StoredHistory(version.pk, version.token))
    restored = []
    for row in rows:
        name = row.location.name
        listing, was = now.listings[name], before.listings.get(name, Listing())
        if name in moved:
            listing = listing._replace(first_hour=firsts.get(name))
        if (listing.area, listing.area_day) == (row.area, row.area_day) and name in before.listings:
            listing = listing._replace(area=was.area, area_day=was.area_day)
        restored.append(
            LocationListing(version=version, location=row.location, **listing._asdict())
        )
    LocationListing.objects.bulk_create(restored)


def _first_hours(names: Collection[str], history: StoredHistory) -> dict[str, int]:
    """Each location's first priced hour. The days are read from the first until all are found."""
    span = PriceBlock.objects.aggregate(first=Min("day"), last=Max("day"))
    found: dict[str, int] = {}
    start = span["first"]
    while start <= span["last"] and len(found) < len(names):
        for market in HISTORY_COMPONENT:
            for day, hourly in history.days(market, start, start + DAYS_AT_A_TIME).items():
                for name, prices in zip(hourly.locations, hourly.prices, strict=True):
                    if name in names and (priced := prices != MISSING).any():
                        hour = first_hour(day) + int(priced.argmax())
                        found[name] = min(hour, found.get(name, hour))
        start += DAYS_AT_A_TIME + timedelta(days=1)
    return found
