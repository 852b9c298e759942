"""Every list on a page: one way to filter, sort, page and export an Arrow table."""

import io
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import django_tables2 as tables
import pyarrow as pa
import pyarrow.compute as pc
from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django_tables2.data import TableData

from core.reports.columns import MONEY, is_numeric
from core.reports.exports import CONTENT_TYPES, write_table
from core.templatetags.desk import figure, status

Link = Callable[[Mapping[str, Any]], str | None]

MOST_LISTED = 2_000
"""How many of the newest rows a list that only grows shows."""
CAPITALS = {"tcr": "TCR", "id": "ID", "mw": "MW", "etcre": "ETCRE", "arr": "ARR", "hold": "Hold"}
CAPITALS |= {name: name.upper() for name in ("lmp", "mlc", "mcc", "eis", "gfa")} | {"mwh": "MWh"}


class Listing:
    """`links` gives the columns whose cells lead somewhere. A leading underscore hides a column."""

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
    ) -> None:
        self.is_fixed = is_fixed
        """If so, no address leads back to these rows, so they cannot be sorted or exported."""
        self.request, self.name, self.all_rows = request, name, rows
        self.links, self.units, self.headings = links or {}, units or {}, headings or {}
        self.shown = show or [each for each in rows.column_names if not each.startswith("_")]
        self.empty, self.per_page = empty, per_page
        self.prefix = f"{slugify(name)}-"
        self.search = request.GET.get(f"{self.prefix}search", "").strip()

    @cached_property
    def rows(self) -> pa.Table:
        rows = self.all_rows
        if self.search and len(rows):
            rows = rows.filter(_containing(rows.select(self.shown), self.search.split()))
        order = self.request.GET.get(f"{self.prefix}sort", "")
        if (name := order.removeprefix("-")) in self.shown:
            values = rows[name]
            if pa.types.is_dictionary(values.type):
                values = values.cast(pa.string())
            direction = "descending" if order.startswith("-") else "ascending"
            rows = rows.take(pc.array_sort_indices(values.combine_chunks(), direction))
        return rows

    @cached_property
    def table(self) -> tables.Table:
        table = tables.Table(
            _ArrowData(self.rows),
            extra_columns=[(name, self._column(name)) for name in self.shown],
            prefix=self.prefix,
            orderable=not self.is_fixed,
            empty_text="Nothing matches the filter." if len(self.all_rows) else self.empty,
        )
        tables.RequestConfig(self.request).configure(table)
        page = self.request.GET.get(f"{self.prefix}page", "")
        last = max(1, -(-len(self.rows) // self.per_page))
        number = min(max(int(page), 1), last) if page.isdecimal() and len(page) < 10 else 1
        return table.paginate(per_page=self.per_page, page=number)

    @property
    def other_parameters(self) -> list[tuple[str, Any]]:
        own = (f"{self.prefix}search", f"{self.prefix}page")
        return [(name, value) for name, value in self.request.GET.items() if name not in own]

    @property
    def export_links(self) -> dict[str, str]:
        query = self.request.GET.copy()
        links = {}
        for form in ("csv", "xlsx", "json"):
            query[f"{self.prefix}export"] = form
            links[form] = f"?{query.urlencode()}"
        return links

    def export(self) -> HttpResponse | None:
        """The filtered and sorted rows with all their columns, if the request asks for them."""
        form = self.request.GET.get(f"{self.prefix}export")
        return download(self.rows, form, self.name) if form in ("csv", "xlsx", "json") else None

    def _column(self, name: str) -> tables.Column:
        kind = self.all_rows.schema.field(name).type
        words = " ".join(CAPITALS.get(word, word) for word in name.lower().split("_"))
        heading = self.headings.get(name) or words[:1].upper() + words[1:]
        unit = self.units.get(name, "$" if kind == MONEY else "")
        link = self.links.get(name)
        return _Cell(
            status if name == "status" else figure,
            verbose_name=f"{heading} ({unit})" if unit else heading,
            attrs={"cell": {"class": "number" if is_numeric(kind) else self._text_class(name)}},
            linkify=(lambda record: None if record[name] is None else link(record))
            if link
            else False,
            empty_values=(),
        )

    def _text_class(self, name: str) -> str:
        """Days and codes are not broken over lines. Sentences are."""
        lengths = pc.utf8_length(self.rows[name][:1_000].cast(pa.string()))
        return "short-text" if (pc.max(lengths).as_py() or 0) <= 24 else "long-text"


def download(rows: pa.Table, form: str, name: str) -> HttpResponse:
    file = io.BytesIO()
    if form == "csv":
        file.write("\ufeff".encode())  # Without it, Excel misreads UTF-8.
    write_table(rows, form, file.write, title=slugify(name))
    return attachment(file.getvalue(), f"{slugify(name)}.{form}", CONTENT_TYPES[form])


def attachment(content: bytes, filename: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=filename)
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


class _Cell(tables.Column):
    def __init__(self, show: Callable[[Any], str], **options: Any) -> None:
        super().__init__(**options)
        self.show = show

    def render(self, value: Any) -> str:
        return self.show(value)


class _ArrowData(TableData):
    """Gives django-tables2 one page of rows, so that a million others stay in Arrow."""

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, rows: slice) -> list[dict[str, Any]]:
        page: list[dict[str, Any]] = self.data[rows].to_pylist()
        return page

    def order_by(self, aliases: object) -> None:
        """Listing.rows has sorted them."""


def _containing(rows: pa.Table, words: Sequence[str]) -> pa.ChunkedArray:
    """The rows that have each word in one of their columns of text or days."""
    texts = [column for column in rows.columns if not is_numeric(column.type)] or rows.columns
    texts = [column.cast(pa.string()).fill_null("") for column in texts]
    return reduce(
        pc.and_,
        (
            reduce(pc.or_, (pc.match_substring(text, word, ignore_case=True) for text in texts))
            for word in words[:8]
        ),
    )
