from django.core.cache.backends.filebased import FileBasedCache


class LazyFileCache(FileBasedCache):
    """A file cache that makes its folder on the first write, so that `check` leaves no trace."""

    def __init__(self, dir: str, params: dict[str, object]) -> None:
        super(FileBasedCache, self).__init__(params)
        self._dir = dir
