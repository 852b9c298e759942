"""The first release's ways for an app to plug in, on top of today's registries."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from django.dispatch import Signal

from core.plugins import events
from core.plugins.registry import Hooks
from credit import extension_points


class _AsList:
    """Apps used to plug in by appending a function to a list."""

    def __init__(self, hooks: Hooks[Any]) -> None:
        self._hooks = hooks

    def append(self, function: Callable[..., Any]) -> None:
        self._hooks.add(function, name=f"{function!r} {len(self)}")

    def extend(self, functions: Iterable[Callable[..., Any]]) -> None:
        for function in functions:
            self.append(function)

    def __iadd__(self, functions: Iterable[Callable[..., Any]]) -> "_AsList":
        self.extend(functions)
        return self

    def __iter__(self) -> Iterator[Any]:
        return iter(self._hooks)

    def __len__(self) -> int:
        return sum(1 for _ in self._hooks)

    def __getitem__(self, place: Any) -> Any:
        return list(self._hooks)[place]


pending_sources = _AsList(extension_points.pending_submissions)
mark_sources = _AsList(extension_points.clearing_prices)
commitment_sources = _AsList(extension_points.committed_megawatts)
notice_parts = _AsList(extension_points.notice_sections)
panels = _AsList(extension_points.customer_panels)


class _InputsChanged(Signal):
    """The event as a Django signal: receivers hear it, and sending it announces it."""

    def send(self, sender: Any, **named: Any) -> list[tuple[Any, Any]]:
        events.inputs_changed.announce(cause=named["cause"])
        return []

    def tell_receivers(self, cause: str, **_: Any) -> None:
        super().send(None, cause=cause)


inputs_changed = _InputsChanged()
events.inputs_changed.add(inputs_changed.tell_receivers)
