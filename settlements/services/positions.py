"""Read a day's positions. They are fetched as whole numbers, which is the quickest way."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import chain
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import BigIntegerField, Case, Max, When
from django.db.models.functions import Coalesce
from numpy.typing import NDArray

from core.models import Organisation
from market.models import Location
from market.rules.calendar import hours_of
from settlements.models import Position
from settlements.rules.terms import SIGNS, Positions

MARKETS, KINDS = ("da", "rt"), tuple(SIGNS)
HOUR, OWNER, LOCATION, KIND, MARKET, WH, INTERFACE = range(7)
VOID = -1
"""In place of an interface: the row withdraws its position."""


def last_position() -> int:
    """The id of the newest position. It marks how they all stand."""
    return Position.objects.aggregate(last=Max("id"))["last"] or 0


def stored_positions(
    day: date, through: int | None = None
) -> dict[tuple[int, str, int, int, str], tuple[int, int]]:
    """By hour, market, owner, location and kind: the watt-hours, and the interface or 0."""
    return {
        (hour, MARKETS[market], owner, location, KINDS[kind]): (wh, interface)
        for hour, owner, location, kind, market, wh, interface in _standing(day, through).T.tolist()
    }


def positions_on(day: date, through: int) -> Positions:
    """As they stood at one position's id. A zero counts only as the meter of a cleared position."""
    rows = _standing(day, through)
    is_meter = np.zeros(rows.shape[1], dtype=bool)
    is_meter[1:] = (rows[:MARKET, 1:] == rows[:MARKET, :-1]).all(axis=0) & (rows[WH, :-1] != 0)
    rows = rows[:, (rows[WH] != 0) | is_meter]
    locations = dict(Location.objects.values_list("pk", "name"))
    columns = (
        _named(rows[MARKET], dict(enumerate(MARKETS))),
        _named(rows[OWNER], dict(Organisation.objects.values_list("pk", "code"))),
        _named(rows[LOCATION], locations),
        _named(rows[KIND], dict(enumerate(KINDS))),
        rows[WH].tolist(),
        _named(rows[INTERFACE], locations),
    )
    positions = list(zip(*columns, strict=True))
    hours, starts, counts = np.unique(rows[HOUR], return_index=True, return_counts=True)
    return {
        hour: positions[start : start + count]
        for hour, start, count in zip(hours.tolist(), starts, counts, strict=True)
    }


def _standing(day: date, through: int | None = None) -> NDArray[np.int64]:
    """Column × position, in the order of the columns, without those corrected or voided."""
    hours = hours_of(day)
    stored = Position.objects.filter(hour__gte=hours.start, hour__lt=hours.stop)
    wanted = (stored if through is None else stored.filter(id__lte=through)).values_list(
        "hour",
        "owner",
        "location",
        _numbered("kind", KINDS),
        _numbered("market", MARKETS),
        "wh",
        Case(
            When(is_void=True, then=VOID),
            default=Coalesce("interface", 0),
            output_field=BigIntegerField(),
        ),
        "id",
    )
    with connection.cursor() as cursor:
        cursor.execute(*wanted.query.sql_with_params())
        rows = np.fromiter(chain.from_iterable(cursor.fetchall()), np.int64).reshape(-1, 8).T
    rows = rows[:-1, np.lexsort(rows[[-1, MARKET, KIND, LOCATION, OWNER, HOUR]])]
    is_last = np.ones(rows.shape[1], dtype=bool)
    is_last[:-1] = (rows[:WH, 1:] != rows[:WH, :-1]).any(axis=0)
    return rows[:, is_last & (rows[INTERFACE] != VOID)]


def _numbered(field: str, words: Sequence[str]) -> Case:
    return Case(*(When(**{field: word}, then=number) for number, word in enumerate(words)))


def _named(numbers: NDArray[np.int64], names: Mapping[int, str]) -> list[Any]:
    table = np.full(max(names, default=0) + 1, None)
    table[list(names)] = list(names.values())
    named: list[Any] = table[numbers].tolist()
    return named
