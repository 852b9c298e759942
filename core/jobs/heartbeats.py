"""Signs of life from the workers and from beat, kept in the cache until they run out."""

from django.conf import settings
from django.core.cache import cache

BEAT = "beat"
MISSED_IN_A_ROW = 3


def record(name: str) -> None:
    cache.set(f"pulse-{name}", True, MISSED_IN_A_ROW * settings.TARIFFDESK_CATCH_UP_SECONDS)


def is_alive(name: str) -> bool:
    return bool(cache.get(f"pulse-{name}"))
