"""The column types of results. A result is an Arrow table, which stays exact and small."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

TEXT = pa.string()
INTEGER = pa.int64()
DAY = pa.date32()
TIME = pa.timestamp("s", "America/Chicago")
MEGAWATTS = pa.decimal128(24, 1)
ENERGY = pa.decimal128(24, 3)
MONEY = pa.decimal128(24, 2)
PRICE = pa.decimal128(24, 4)
FINE_PRICE = pa.decimal128(24, 6)

Schema = Mapping[str, pa.DataType]


def table_of(schema: Schema, rows: Iterable[Mapping[str, Any]]) -> pa.Table:
    """A batch at a time, so that millions of rows are never all Python objects."""
    remaining, layout = iter(rows), pa.schema(schema.items())
    batches = []
    while batch := list(islice(remaining, 50_000)):
        batches.append(
            pa.record_batch([[row[name] for row in batch] for name in schema], schema=layout)
        )
    return pa.Table.from_batches(batches) if batches else layout.empty_table()


def decimals(
    units: NDArray[np.int64], kind: pa.DataType, is_known: NDArray[np.bool_] | None = None
) -> pa.Array:
    """A decimal column straight from whole numbers of its last place. The unknown are blank."""
    words = np.empty((len(units), 2), dtype="<i8")
    words[:, 0] = units
    words[:, 1] = units >> 63
    known = None if is_known is None else pa.py_buffer(np.packbits(is_known, bitorder="little"))
    return pa.Array.from_buffers(kind, len(units), [known, pa.py_buffer(words)])


def coded(codes: NDArray[Any], words: list[str]) -> pa.Array:
    """A text column from each row's place among a few words."""
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(words, pa.string()))


def from_units_by_column(schema: Schema, columns: Iterable[Sequence[Any]]) -> pa.Table:
    """Decimal columns are given as whole numbers of their last place."""
    arrays = []
    for kind, values in zip(schema.values(), columns, strict=True):
        if pa.types.is_decimal(kind):
            arrays.append(
                pa.array(values, INTEGER).cast(pa.decimal128(kind.precision, 0)).view(kind)
            )
        else:
            arrays.append(pa.array(values, kind))
    return pa.table(arrays, names=list(schema))


def is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_decimal(kind) or pa.types.is_integer(kind))
