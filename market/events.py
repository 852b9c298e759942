"""What higher apps can be told of the market. They add listeners in their `hooks` modules."""

from core.plugins.events import Event

locations_changed = Event("listener")
"""The `locations` with these ids have another type or Loss Pool: `since` a day, or None for all."""
