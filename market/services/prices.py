"""The versioned price store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from uuid import UUID

from django.db.models import Exists, Max, OuterRef, QuerySet

from core.files.kinds import Load
from core.jobs.locks import lock
from core.models import FileOutcome
from core.plugins.events import inputs_changed
from core.records.observing import current, needs_approval
from core.storage.bulk import plain_rows
from core.storage.compression import pack
from core.values import clock
from core.values.problems import counted, listed
from market.models import Location, LocationListing, PriceBlock, PriceVersion
from market.pricefiles.bundle import Bundle
from market.rules.prices import (
    HISTORY_COMPONENT,
    Block,
    Hourly,
    Listing,
    Market,
    changed_listings,
    replaces_prices,
)
from market.services import blocks


@dataclass(frozen=True)
class StoredHistory:
    """The store as it stood at one version. Version 0 is the empty store."""

    version: int
    token: UUID | None

    @cached_property
    def listings(self) -> Mapping[str, Listing]:
        rows = LocationListing.objects.filter(version__lte=self.version).order_by("version_id")
        fields = rows.values_list("location__name", *Listing._fields)
        return {row[0]: Listing(*row[1:]) for row in fields}

    def days(
        self, market: Market, first: date, last: date, component: str = ""
    ) -> Mapping[date, Hourly]:
        wanted = ("day", "locations", component or HISTORY_COMPONENT[market], "minutes")
        rows = self.rows(market, first, last).values_list(*wanted)
        return {row[0]: blocks.hourly_from(*row[1:]) for row in plain_rows(rows)}

    def rows(self, market: Market, first: date, last: date) -> QuerySet[PriceBlock]:
        versions = PriceBlock.objects.filter(
            market=market, day__range=(first, last), version__lte=self.version
        )
        newest = versions.values("day").annotate(newest=Max("id")).values("newest")
        return PriceBlock.objects.filter(id__in=newest, location_count__gt=0).order_by("day")

    def block(self, market: Market, day: date) -> Block | None:
        row = self.rows(market, day, day).first()
        return blocks.from_row(row) if row else None


_shared_history = lru_cache(maxsize=4)(StoredHistory)


def history_at(version: int | None = None) -> StoredHistory:
    """By default the newest. Callers share one object, and so what is worked out from it."""
    versions = (
        PriceVersion.objects.all() if version is None else PriceVersion.objects.filter(pk=version)
    )
    return _shared_history(*(versions.values_list("pk", "token").first() or (0, None)))


def latest_priced_day(market: Market = Market.DAY_AHEAD) -> date | None:
    later = PriceBlock.objects.filter(market=market, day=OuterRef("day"), id__gt=OuterRef("id"))
    priced = PriceBlock.objects.filter(~Exists(later), market=market, priced_hours__gt=0)
    return priced.order_by("-day").values_list("day", flat=True).first()


def store_prices(bundle: Bundle, load: Load) -> None:
    """Make one new version from the bundle, if it changes anything."""
    lock("prices")  # Versions must commit in the order of their ids.
    bundle.refuse_twins(set(Location.objects.values_list("name", flat=True)), load.problems)
    before = history_at()
    held = set(PriceBlock.objects.values_list("market", "day"))
    listings = dict(before.listings)
    version, affects_credit = None, False

    replaced, ahead = [], []

    @lru_cache(maxsize=1)
    def stored(market: Market, day: date) -> Block | None:
        return before.block(market, day) if (market, day) in held else None

    for block in bundle.blocks(load, stored):
        version = version or PriceVersion.objects.create(by=load.by)
        blocks.to_row(block, version).save()
        listings.update(list(changed_listings(block, listings)))
        affects_credit |= block.market in HISTORY_COMPONENT
        if load.by and (old := stored(block.market, block.day)) and replaces_prices(block, old):
            replaced.append(f"{block.market} {block.day}")
        if block.day > clock.today() + timedelta(days=block.market == Market.DAY_AHEAD):
            ahead.append(block.day)
    _tell_of(replaced, ahead, load)
    if version:
        for file in load.files:
            FileOutcome.objects.create(file=file, done=pack(version.pk))
        _list_locations(dict(listings.items() - before.listings.items()), version, load)
    load.notes += bundle.about_unstored_columns()
    if version and affects_credit:
        inputs_changed.announce(cause="Prices changed", price_version=version.pk)


def _tell_of(replaced: list[str], ahead: list[date], load: Load) -> None:
    """Only prices that replace others are worth the time that it takes to value every customer."""
    load.keys = replaced
    if replaced:
        days = f"{counted(len(replaced), 'day')}: {listed(replaced, most=4)}"
        needs_approval(f"It replaces stored prices of {days}.")
    elif observed := current():
        observed.wants_figures = False
    if ahead:
        days = listed(sorted(set(ahead)), most=4)
        load.warn(f"It has prices for {days}, which cannot be known yet.")


def stored_days(days: Sequence[str]) -> dict[str, int | None]:
    """The row that holds each of these days now. A day is written as `da 2026-06-01`."""
    history, found = history_at(), {}
    for each in days:
        market, day = Market(each.split()[0]), date.fromisoformat(each.split()[1])
        found[each] = history.rows(market, day, day).values_list("pk", flat=True).first()
    return found


def accept_proxies(choices: Mapping[str, bool], load: Load) -> list[str]:
    """Say for each location whether the proxy may fill any gap. Returns those that this changes.

    It makes a new version of the prices, so that earlier runs replay as they were.
    """
    lock("prices")
    listings = history_at().listings
    changed = {
        name: listing._replace(accepts_proxy=accepts)
        for name, accepts in choices.items()
        if (listing := listings.get(name, Listing())).accepts_proxy != accepts
    }
    if changed:
        _list_locations(changed, PriceVersion.objects.create(by=load.by), load)
        inputs_changed.announce(cause="The use of the proxy changed")
    return list(changed)


def _list_locations(listings: Mapping[str, Listing], version: PriceVersion, load: Load) -> None:
    new = sorted(set(listings).difference(Location.objects.values_list("name", flat=True)))
    Location.objects.bulk_create([Location(name=name) for name in new], ignore_conflicts=True)
    ids = dict(Location.objects.values_list("name", "pk"))
    LocationListing.objects.bulk_create(
        LocationListing(version=version, location_id=ids[name], **listing._asdict())
        for name, listing in listings.items()
    )
    if new:
        load.notes.append(f"Registered {counted(len(new), 'location')}: {listed(new, most=5)}.")
