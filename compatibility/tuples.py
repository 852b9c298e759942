"""Lets a named tuple gain fields, and still unpack as it did when it was released.

As with `os.stat_result`, the later fields are read by name. They are stored and copied with the
rest, but they are left out of its length, its places and its iteration.
"""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any


def keep_released_length(kind: Any, length: int) -> None:
    """Have this named tuple act as a tuple of its first `length` fields."""

    def released(self: Any) -> tuple[Any, ...]:
        return tuple.__getitem__(self, slice(length))

    def iterate(self: Any) -> Iterator[Any]:
        later = ", ".join(kind._fields[length:])
        message = f"Read {kind.__name__} by name: unpacking it leaves out {later}."
        warnings.warn(message, DeprecationWarning, stacklevel=2)
        return iter(released(self))

    def equals(self: Any, other: object) -> bool:
        return tuple.__eq__(self if isinstance(other, kind) else released(self), other)

    kind.__iter__ = iterate
    kind.__len__ = lambda self: length
    kind.__getitem__ = lambda self, place: released(self)[place]
    kind.__eq__ = equals
    kind.__ne__ = object.__ne__
    kind.__hash__ = lambda self: hash(released(self))
    # A named tuple's own versions of these iterate, and would lose the later fields.
    kind.__getnewargs__ = _all_values
    kind._asdict = _as_dict
    kind._replace = kind.__replace__ = _replaced
    kind._make = classmethod(_made)


def _all_values(self: Any) -> tuple[Any, ...]:
    return tuple(tuple.__iter__(self))


def _as_dict(self: Any) -> dict[str, Any]:
    return dict(zip(self._fields, _all_values(self), strict=True))


def _replaced(self: Any, **changes: Any) -> Any:
    return type(self)(**_as_dict(self) | changes)


def _made(kind: Any, values: Iterable[Any]) -> Any:
    return kind(*values)
