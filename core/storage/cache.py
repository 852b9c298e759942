"""The cache holds nothing that the desk cannot do without."""

import logging
import time
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.cache.backends.filebased import FileBasedCache
from django.core.cache.backends.redis import RedisCache

logger = logging.getLogger(__name__)

SECONDS_LEFT_ALONE = 2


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
    _get = _forgiving(RedisCache.get)

    def get(self, key: Any, default: Any = None, version: int | None = None) -> Any:
        found = self._get(key, None, version)
        return default if found is None else found
