"""What an app can be told of. It adds a listener in its `hooks` module."""

from collections.abc import Callable
from typing import Any

from core.plugins.registry import Hooks


class Event(Hooks[Callable[..., object]]):
    def announce(self, **facts: Any) -> None:
        for listener in self:
            listener(**facts)


inputs_changed = Event("listener")
"""Prices, policy or closures have changed, for the `cause` given. Other apps then recalculate.

A change of prices also gives its `price_version`.
"""

about_to_change = Event("listener")
"""Something is about to be changed or calculated. If possible, no lock is held yet.

A step that belongs to a moment now past, such as an auction's close, is then taken on the records
as they stood, however late its job is.
"""

message_sent = Event("listener")
"""A server has accepted the `message`. Listeners run in the transaction that records this."""
