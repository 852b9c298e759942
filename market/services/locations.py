"""Look up the registered locations."""

from core.storage.bulk import plain_rows
from market.models import Location


def location_ids() -> dict[str, int]:
    return dict(Location.objects.values_list("name", "pk"))


def location_names() -> dict[int, str]:
    return dict(plain_rows(Location.objects.order_by().values_list("pk", "name")))
