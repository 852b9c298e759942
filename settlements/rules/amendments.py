"""Terms with dates: the MW limit and the last day of a contract or a grandfathered agreement."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple


class Terms(NamedTuple):
    """What is agreed from one day on, until the next amendment."""

    effective: date
    max_mw: Decimal
    last_day: date | None
    """None leaves the last day as it was, and `date.max` lifts it."""


class Stretch(NamedTuple):
    """A run of days on which an agreement is in force with one limit."""

    first_day: date
    last_day: date
    max_mw: Decimal


def stretches(original: Terms, amendments: Iterable[Terms]) -> list[Stretch]:
    """The days in force, in order. An amendment leaves the days before its own alone.

    For 50 MW from January, amended to 30 MW from 1 June, there are two stretches: 50 MW to 31 May,
    and 30 MW from then on.
    """
    versions = [original, *sorted(amendments, key=lambda each: each.effective)]
    ends = [each.effective - timedelta(days=1) for each in versions[1:]] + [date.max]
    found, last_day = [], date.max
    for terms, replaced_after in zip(versions, ends, strict=True):
        last_day = terms.last_day or last_day
        first, last = max(terms.effective, original.effective), min(last_day, replaced_after)
        if first <= last:
            found.append(Stretch(first, last, terms.max_mw))
    return found
