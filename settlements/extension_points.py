"""How a higher app puts lines of its own, such as penalties, on owners' statements.

It adds a function to `extra_lines` in its `hooks` module. Whenever what that function would give
for a day changes, it calls `settlements.services.runs.note_changes`, and the next run books the
difference.
"""

from collections.abc import Callable, Iterable
from datetime import date

from core.plugins.registry import Hooks
from settlements.rules.terms import ExtraLine

__all__ = ["ExtraLine", "extra_lines"]

extra_lines: Hooks[Callable[[date], Iterable[ExtraLine]]] = Hooks("source of statement lines")
"""Each takes an operating day, and gives all of its lines that now stand for that day."""
