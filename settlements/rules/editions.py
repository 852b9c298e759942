"""The editions of the settlement rules. A version replays under the edition that it was made by."""

from typing import NamedTuple


class Edition(NamedTuple):
    number: int
    caps_schedules: bool
    """Whether a schedule moves no more of the loss distribution than its buyer withdraws."""
    exports_pseudo_ties: bool
    """Whether a pseudo-tied resource counts as a withdrawal at its interface."""
    shares_carve_outs: bool
    """Whether carve-outs are capped at their owner's withdrawal, and share it and the offer."""
    has_extra_lines: bool = True
    """Whether statements carry other apps' lines, such as a must-offer penalty."""


EDITIONS = {
    1: Edition(
        1,
        caps_schedules=False,
        exports_pseudo_ties=False,
        shares_carve_outs=False,
        has_extra_lines=False,
    ),
    2: Edition(2, caps_schedules=True, exports_pseudo_ties=True, shares_carve_outs=True),
}
CURRENT = EDITIONS[2]
