"""Count requests against a limit, exactly, however many threads and processes ask at once."""

import fcntl
import time

from django.conf import settings
from django.core.cache import caches

from core.storage.cache import ForgivingRedisCache


def take_turn(name: str, most: int, seconds: int) -> float:
    """Count a request and return 0, unless `most` were counted in the last `seconds`.

    In that case it returns the seconds until there is room. While Redis is down there is no limit.
    """
    cache = caches["default"]
    if isinstance(cache, ForgivingRedisCache):
        return cache.take_turn(name, most, seconds) or 0
    with (settings.TARIFFDESK_HOME / "rate-limits.lock").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        now = time.time()
        times: list[float] = [each for each in cache.get(name, []) if now - seconds < each <= now]
        if len(times) >= most:
            return min(times, default=now) + seconds - now
        cache.set(name, [*times, now], seconds)
        return 0
