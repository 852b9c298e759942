"""Exact arithmetic on columns of whole numbers.

A column is 64-bit where that is certain to be enough. Each product and sum here checks its range
first, and uses Python's own integers if 64 bits might overflow. So no figure is ever approximate.
"""

from collections.abc import Iterable
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[Any]
Indices = NDArray[np.int64]
"""Places in another set of columns."""
Days = NDArray[np.int64]
"""As `date.toordinal` counts them."""
Mask = NDArray[np.bool_]
Table = TypeVar("Table", bound=tuple[Any, ...])
"""A named tuple of columns of one length."""

SAFE = 2**61
"""It leaves room to double a figure for rounding, and to take one from another."""


def integers(values: Iterable[int]) -> Integers:
    return np.fromiter(values, np.int64)


def largest(column: Integers | int) -> int:
    """The size of the value that is furthest from zero."""
    values = np.asarray(column)
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def times(first: Integers, *others: Integers | int) -> Integers:
    """The product of the columns, row by row."""
    if prod(max(largest(each), 1) for each in (first, *others)) >= SAFE:
        first = np.asarray(first).astype(object)
    for factor in others:
        first = first * factor
    return first


def summable(values: Integers) -> Integers:
    """The column, in a type that holds the sum of any of its values."""
    return values.astype(object) if largest(values) * len(values) >= SAFE else values


def sums_by(group: Indices, values: Integers, groups: int) -> Integers:
    """The sum of the values in each group, numbered from 0."""
    values = summable(values)
    sums = np.zeros(groups, values.dtype)
    np.add.at(sums, group, values)
    return sums


def rows_of(table: Table, rows: Indices | Mask | slice) -> Table:
    """The same columns, with only these rows."""
    if isinstance(rows, np.ndarray) and rows.dtype == bool:
        if rows.all():
            return table
        rows = np.flatnonzero(rows)
    return type(table)(*(column[rows] for column in table))
