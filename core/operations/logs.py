"""Each line of the log names the request or job that wrote it."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_context: ContextVar[Mapping[str, object] | None] = ContextVar("log_context", default=None)


@contextmanager
def logging_as(**fields: object) -> Iterator[None]:
    token = _context.set({**(_context.get() or {}), **fields})
    try:
        yield
    finally:
        _context.reset(token)


class WithContext(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        vars(record).update(_context.get() or {})
        return True
