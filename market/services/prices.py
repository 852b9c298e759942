"""The versioned price store."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from uuid import UUID

from django.db.models import Max, QuerySet

from core.files.kinds import Load
from core.jobs.locks import lock
from core.plugins.events import inputs_changed
from core.storage.bulk import plain_rows
from core.values.problems import counted, listed
from market.models import Location, LocationListing, PriceBlock, PriceVersion
from market.pricefiles.bundle import Bundle
from market.rules.prices import HISTORY_COMPONENT, Block, Hourly, Listing, Market, changed_listings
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
        return PriceBlock.objects.filter(id__in=newest).order_by("day")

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
    priced = PriceBlock.objects.filter(market=market, priced_hours__gt=0)
    return priced.order_by("-day").values_list("day", flat=True).first()


def store_prices(bundle: Bundle, load: Load) -> None:
    """Make one new version from the bundle, if it changes anything."""
    lock("prices")  # Versions must commit in the order of their ids.
    bundle.refuse_twins(set(Location.objects.values_list("name", flat=True)), load.problems)
    before = history_at()
    held = set(PriceBlock.objects.values_list("market", "day"))
    listings = dict(before.listings)
    version, affects_credit = None, False

    def stored(market: Market, day: date) -> Block | None:
        return before.block(market, day) if (market, day) in held else None

    for block in bundle.blocks(load, stored):
        version = version or PriceVersion.objects.create(by=load.by)
        blocks.to_row(block, version).save()
        listings.update(list(changed_listings(block, listings)))
        affects_credit |= block.market in HISTORY_COMPONENT
    if version:
        _list_locations(dict(listings.items() - before.listings.items()), version, load)
    load.notes += bundle.about_unstored_columns()
    if affects_credit:
        inputs_changed.announce(cause="Prices changed")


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
