"""The things that crediting works on.

Money is in cents, and a TDF in billionths. Flows are whole numbers too, so that reaching a target
exactly is never mistaken for passing it.
"""

from datetime import date, datetime
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

TDF_PLACES = 9
FLOW_PLACES = TDF_PLACES + 1
"""A flow is tenths of a MW times a TDF."""
FACTOR = np.dtype([("upgrade", "<i8"), ("tdf", "<i8")])


LAST_NAME = "\U0010ffff"
"""Sorts after every name."""


class Study(NamedTuple):
    completed: date
    name: str


class Upgrade(NamedTuple):
    id: int
    name: str
    original: Study | None
    is_sponsored: bool
    """Or paid for by interconnection alone. Its original study found it needed, and pays."""
    target: int | None
    """For an upgraded facility, the reverse flow that the old one could have carried."""
    least_divisor: int | None
    """For a sponsored upgrade, the capacity that it added. None if that is not known."""
    in_service: date
    ended: date | None
    """The day it was retired or rolled in."""
    cost: int
    life_years: int
    return_rate: Decimal
    discount_rate: Decimal
    retired: date | None = None
    sign: int = 1
    """-1 if it was found needed for service against its factors, which is then forward."""


class Request(NamedTuple):
    """A reservation. One with a study is long-term. Its hours are the market calendar's."""

    id: int
    name: str
    payer: int
    study: Study | None
    queued: datetime
    start: int
    stop: int
    profile: str
    tenths_mw: int
    rate: int | Fraction
    """In ten-thousandths of a dollar a MW, for the whole term."""
    is_interconnection: bool
    replaces: int | None
    base_plan_share: Decimal
    factors: NDArray[np.void]


class Reason(IntEnum):
    """The numbers are stored. Those from NEW_FACILITY on are Creditable Events."""

    BELOW_CUT_OFF = 1
    INTERCONNECTION = 2
    NOT_FOUND_NEEDED = 3
    NOT_AFTER_ORIGINAL_STUDY = 4
    ENDS_BEFORE_SERVICE = 5
    STARTS_AFTER_END = 6
    REPAID = 7
    WITHIN_TARGET = 8
    WITHIN_REPLACED = 9
    NEW_FACILITY = 100
    FORWARD = 101
    OVER_TARGET = 102
    WAITS_FOR_ORIGINAL_STUDY = 110
    WAITS_FOR_CAPACITY = 111
    WAITS_FOR_SPONSOR = 112

    @property
    def words(self) -> str:
        return _WORDS[self]


_WORDS = {
    Reason.BELOW_CUT_OFF: "Its TDF is below the cut-off",
    Reason.INTERCONNECTION: "Generator interconnection is never an event",
    Reason.NOT_FOUND_NEEDED: "No study has found the upgrade needed",
    Reason.NOT_AFTER_ORIGINAL_STUDY: "It was granted in or before the upgrade's original study",
    Reason.ENDS_BEFORE_SERVICE: "It ends before the upgrade is in service",
    Reason.STARTS_AFTER_END: "It starts after the upgrade is retired or rolled in",
    Reason.REPAID: "The sponsors are repaid",
    Reason.WITHIN_TARGET: "The reverse stack does not exceed the target (Rules 2 and 3)",
    Reason.WITHIN_REPLACED: "It adds nothing to the reservation that it replaces",
    Reason.NEW_FACILITY: "Every impact on a new facility is an event",
    Reason.FORWARD: "A forward impact is an event (Rule 1)",
    Reason.OVER_TARGET: "The reverse stack exceeds the target (Rules 2 and 3)",
    Reason.WAITS_FOR_ORIGINAL_STUDY: (
        "It waits, because no forward impact of the original study is loaded"
    ),
    Reason.WAITS_FOR_CAPACITY: "It waits, because the upgrade has no capacity added",
    Reason.WAITS_FOR_SPONSOR: "It waits, because no sponsor has paid yet",
}
OUT_OF_STACK = (Reason.BELOW_CUT_OFF, Reason.INTERCONNECTION)


class Finding(NamedTuple):
    """One reservation on one upgrade, with what was seen. It is stored as ten integers."""

    upgrade: int
    impact: int
    """Positive is forward."""
    reason: int
    stack: int = 0
    """The reverse stack with this reservation in it: for short-term service, in its worst hour."""
    target: int = 0
    but_for: int = 0
    divisor: int = 0
    remaining_value: int = 0
    amount: int = 0
    """What is due, if the sponsors are still owed that much."""
    due: int = 0
    """The day, as an ordinal."""

    @property
    def is_event(self) -> bool:
        return self.reason >= Reason.NEW_FACILITY

    @property
    def is_unpriced(self) -> bool:
        """Whether it is an event whose amount cannot be worked out yet."""
        return self.reason >= Reason.WAITS_FOR_ORIGINAL_STUDY
