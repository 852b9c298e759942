"""What higher apps can be told of the market. They add listeners in their `hooks` modules."""

from collections.abc import Callable, Iterable

from core.plugins.events import Event
from core.plugins.registry import Hooks

locations_changed = Event("listener")
"""The `locations` with these ids have another type or Loss Pool: `since` a day, or None for all."""

location_users: Hooks[Callable[[str], Iterable[str]]] = Hooks("user of locations")
"""What keeps the location of this name from being voided, where no foreign key shows it."""
