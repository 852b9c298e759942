"""A list of rows that were calculated, and are held in an Arrow table.

For stored records use `core.pages.query_listing.QueryListing`, which leaves them in the database.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from django.http import HttpRequest

from core.pages.downloads import attachment, download
from core.pages.listing_base import BaseListing, Link, Total
from core.reports.columns import is_numeric

__all__ = ["Link", "Listing", "attachment", "download"]

MOST_LISTED = 2_000


class Listing(BaseListing):
    """Filters, sorts and totals in Arrow, so only one page of rows becomes Python objects."""

    def __init__(
        self,
        request: HttpRequest,
        name: str,
        rows: pa.Table,
        *,
        links: Mapping[str, Link] | None = None,
        units: Mapping[str, str] | None = None,
        headings: Mapping[str, str] | None = None,
        show: Sequence[str] = (),
        empty: str = "There is nothing to show.",
        per_page: int = 50,
        is_fixed: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(
            request,
            name,
            rows.schema,
            links=links,
            units=units,
            headings=headings,
            show=show,
            empty=empty,
            per_page=per_page,
            is_fixed=is_fixed,
            **options,
        )
        self.all_rows = rows

    @cached_property
    def rows(self) -> pa.Table:
        rows = self._matching()
        if self.order:
            name, is_descending = self.order
            values = rows[name]
            if pa.types.is_dictionary(values.type):
                values = values.cast(pa.string())
            direction = "descending" if is_descending else "ascending"
            rows = rows.take(pc.array_sort_indices(values.combine_chunks(), direction))
        return rows

    @cached_property
    def count(self) -> int:
        return len(self.rows)

    @cached_property
    def size(self) -> int:
        return len(self.all_rows)

    def some_rows(self, part: slice) -> list[dict[str, Any]]:
        page: list[dict[str, Any]] = self.rows[part].to_pylist()
        return page

    def counts(self, name: str) -> dict[str, int]:
        values = self._matching(but_for=name)[name].cast(pa.string())
        found = pc.value_counts(values).to_pylist()
        return {each["values"]: each["counts"] for each in found if each["values"]}

    def sums(self) -> dict[str, Total]:
        columns = {name: self.rows[name] for name in self.totalled}
        return {name: Total(pc.sum(c).as_py(), c.null_count) for name, c in columns.items()}

    @cached_property
    def _found(self) -> pa.Table:
        rows = self.all_rows
        if self.search and len(rows):
            return rows.filter(_containing(rows.select(self.shown), self.searched_words))
        return rows

    def _matching(self, but_for: str = "") -> pa.Table:
        rows = self._found
        for name, value in self.chosen.items():
            if name != but_for:
                rows = rows.filter(pc.equal(rows[name].cast(pa.string()), value))
        return rows


def _containing(rows: pa.Table, words: Sequence[str]) -> pa.ChunkedArray:
    """The rows that have each word in one of their columns of text or days."""
    texts = [column for column in rows.columns if not is_numeric(column.type)] or rows.columns
    texts = [column.cast(pa.string()).fill_null("") for column in texts]
    return reduce(
        pc.and_,
        (
            reduce(pc.or_, (pc.match_substring(text, word, ignore_case=True) for text in texts))
            for word in words
        ),
    )
