"""The cache holds nothing that the desk cannot do without."""

import logging
import secrets
import time
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.cache.backends.filebased import FileBasedCache
from django.core.cache.backends.redis import RedisCache

logger = logging.getLogger(__name__)

SECONDS_LEFT_ALONE = 2
TAKE_TURN = """
    local clock = redis.call('TIME')
    local now, window = clock[1] * 1000 + math.floor(clock[2] / 1000), tonumber(ARGV[2])
    redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - window)
    if redis.call('ZCARD', KEYS[1]) >= tonumber(ARGV[1]) then
        return redis.call('ZRANGE', KEYS[1], 0, 0, 'WITHSCORES')[2] + window - now
    end
    redis.call('ZADD', KEYS[1], now, ARGV[3])
    redis.call('PEXPIRE', KEYS[1], window)
    return 0
"""
"""Redis runs a script whole, and by its own clock. It gives the milliseconds to wait, or 0."""


class LazyFileCache(FileBasedCache):
    """A file cache that makes its folder on the first write, so that `check` leaves no trace."""

    def __init__(self, dir: str, params: dict[str, object]) -> None:
        super(FileBasedCache, self).__init__(params)
        self._dir = dir


def _forgiving(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(cache: "ForgivingRedisCache", *args: Any, **kwargs: Any) -> Any:
        from redis import RedisError

        if time.monotonic() < cache.down_until:
            return None
        try:
            return method(cache, *args, **kwargs)
        except RedisError as error:
            cache.down_until = time.monotonic() + SECONDS_LEFT_ALONE
            logger.warning("Going on without the cache, which said: %s", error)
            return None

    return call


class ForgivingRedisCache(RedisCache):
    """While Redis is down this is a cache that keeps nothing, so bids are still decided."""

    down_until = 0.0
    set = _forgiving(RedisCache.set)
    add = _forgiving(RedisCache.add)
    delete = _forgiving(RedisCache.delete)
    touch = _forgiving(RedisCache.touch)
    _get = _forgiving(RedisCache.get)

    def get(self, key: Any, default: Any = None, version: int | None = None) -> Any:
        found = self._get(key, None, version)
        return default if found is None else found

    @_forgiving
    def take_turn(self, name: str, most: int, seconds: int) -> float:
        """See `core.storage.rate_limits.take_turn`."""
        key = self.make_and_validate_key(f"turns-{name}")
        client = self._cache.get_client(key, write=True)
        milliseconds = client.eval(TAKE_TURN, 1, key, most, seconds * 1000, secrets.token_hex(8))
        return float(milliseconds) / 1000
