"""Turn DataFrames into files for the desk's one reader, and its results into DataFrames."""

import codecs
import io
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

BATCH_ROWS = 250_000
LARGEST_EXACT_FLOAT = 2**53


def csv_of(frame: pd.DataFrame) -> bytes:
    """Write a frame as a CSV file, with its header on line 1 and its first row on line 2.

    A named index counts as columns. An index without a name only numbers the rows, and is left out.
    """
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(level=levels)
    headings = [_heading(name) for name in frame.columns]
    schema = pa.schema((heading, pa.string()) for heading in headings)
    file = io.BytesIO()
    file.write(codecs.BOM_UTF8)  # So that the reader need not guess the encoding.
    with csv.CSVWriter(file, schema) as writer:
        for start in range(0, len(frame), BATCH_ROWS):
            columns = frame.iloc[start : start + BATCH_ROWS].items()
            writer.write(pa.record_batch([_texts(column) for _, column in columns], schema=schema))
    return file.getvalue()


def text_of(value: object) -> str:
    """Write one value as a file would have it. None, NaN and NaT are blank, and 10.0 is 10."""
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and _is_whole(value):
        return str(int(value))
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, bytes):  # As `read_sas` gives text. What is not UTF-8 is refused later.
        return value.decode(errors="surrogateescape")
    return str(value)


def frame_of(table: pa.Table, notes: Iterable[str]) -> pd.DataFrame:
    """Make a DataFrame of a result, with the notes in `attrs["notes"]`."""
    columns = [
        column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]
    frame = pa.table(columns, names=table.column_names).to_pandas()
    frame.attrs["notes"] = list(notes)
    return frame


def _heading(name: object) -> str:
    parts = name if isinstance(name, tuple) else (name,)  # Columns may have several levels.
    return " ".join(map(text_of, parts)).strip()


def _texts(column: pd.Series) -> pa.Array:
    """`text_of` each value in a column, quickly enough for millions of prices."""
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if pd.api.types.is_float_dtype(column.dtype):
        return _float_texts(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        return _texts(pd.Series(column.cat.categories)).take(pa.array(codes, mask=codes < 0))
    is_nested = isinstance(column.dtype, pd.ArrowDtype) and column.dtype.pyarrow_dtype.num_fields
    if column.dtype == object or is_nested:
        return pa.array([text_of(value) for value in column], pa.string())
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return pa.array([text_of(value) for value in distinct], pa.string()).take(codes)


def _float_texts(column: pd.Series) -> pa.Array:
    # Widening a 32-bit 40.3 would make it 40.29999923706055.
    is_narrow = getattr(column.dtype, "itemsize", 8) <= 4
    values = column.to_numpy(np.float32 if is_narrow else np.float64, na_value=np.nan)
    texts = pa.array(values, from_pandas=True).cast(pa.string())
    # One blank turns a column of whole-number ids into floats, and they must stay the same ids.
    is_whole = _is_whole(values)
    whole_texts = pa.array(np.where(is_whole, values, 0).astype(np.int64)).cast(pa.string())
    return pc.if_else(is_whole, whole_texts, texts)


def _is_whole(values: float | np.floating | np.ndarray) -> np.bool_ | np.ndarray:
    return np.logical_and(np.floor(values) == values, np.abs(values) < LARGEST_EXACT_FLOAT)
