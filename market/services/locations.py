"""Look up the registered locations."""

from collections.abc import Collection
from datetime import date

from core.storage.bulk import plain_rows
from market.models import REGION_POOL, Location, PoolChange

TRADING_HUBS = ("SPPNORTH_HUB", "SPPSOUTH_HUB")
"""They are known to be hubs, although a price file gives no location a type."""


def location_ids() -> dict[str, int]:
    return dict(Location.objects.values_list("name", "pk"))


def location_names() -> dict[int, str]:
    return dict(plain_rows(Location.objects.order_by().values_list("pk", "name")))


def pools_on(day: date, names: Collection[str] | None = None) -> dict[str, str]:
    """The Loss Pool on that day of each location that has one, or of each of these."""
    changes = PoolChange.objects.filter(voided=None, effective__lte=day).order_by("effective")
    moved_to = dict(changes.values_list("location", "loss_pool"))
    locations = Location.objects.all() if names is None else Location.objects.filter(name__in=names)
    pools = {
        each.name: each.pool if each.is_region_wide else moved_to.get(each.pk, each.pool)
        for each in locations.order_by("pk")
    }
    pools |= {name: pools[name] or REGION_POOL for name in TRADING_HUBS if name in pools}
    return {name: pool for name, pool in pools.items() if pool}
