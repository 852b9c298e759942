"""What every list on a page has: filters with counts, totals, sorting, pages and exports.

The reader's choices are in the address, under the list's own prefix, so that a page can hold
several lists and a filtered one can be shared. `Listing` keeps its rows in an Arrow table, and
`QueryListing` leaves them in the database.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import django_tables2 as tables
import pyarrow as pa
from django.http import HttpRequest, HttpResponse
from django.utils.http import urlencode
from django.utils.text import slugify
from django_tables2.data import TableData

from core.pages.downloads import download
from core.reports.columns import is_numeric
from core.reports.labels import heading, label
from core.templatetags.desk import figure, status

Row = Mapping[str, Any]
Link = Callable[[Row], str | None]

EXPORTS = {"csv": "CSV", "xlsx": "Excel", "json": "JSON"}
USUAL_FILTERS = ("status", "kind", "type", "period", "class")
"""A list is filtered by whichever of these it shows, unless it names its own filters."""
CODED = ("kind", "type", "origin", "role", "action")
"""Columns that hold a keyword, such as `letter_of_credit`, which is shown in words."""
MOST_SEARCHED_WORDS = 8
LONGEST_UNBROKEN = 24


class Option(NamedTuple):
    value: str
    words: str
    rows: int
    is_chosen: bool


class Filter(NamedTuple):
    parameter: str
    heading: str
    options: list[Option]


class Total(NamedTuple):
    amount: Any
    missing: int
    """How many rows have no figure, and so are left out of the amount."""


class BaseListing:
    """A list's columns, and the reader's choices. A subclass supplies the rows.

    A column whose name starts with an underscore is only there for `links`, which gives the
    columns whose cells lead somewhere. `filters` and `totals` name columns. `words` gives, by
    column, what to show in place of each stored keyword, and `cells` a function that draws one.
    """

    def __init__(
        self,
        request: HttpRequest,
        name: str,
        schema: pa.Schema,
        *,
        links: Mapping[str, Link] | None = None,
        units: Mapping[str, str] | None = None,
        headings: Mapping[str, str] | None = None,
        words: Mapping[str, Mapping[str, str]] | None = None,
        cells: Mapping[str, Callable[[Any], str]] | None = None,
        show: Sequence[str] = (),
        filters: Sequence[str] | None = None,
        totals: Sequence[str] = (),
        empty: str = "There is nothing to show.",
        per_page: int = 50,
        is_fixed: bool = False,
    ) -> None:
        self.request, self.name, self.schema = request, name, schema
        self.links, self.units, self.headings = links or {}, units or {}, headings or {}
        self.words = words or {}
        self.cells = {"status": status, **(cells or {})}
        self.shown = show or [each for each in schema.names if not each.startswith("_")]
        self.sortable = self.shown
        usual = [each for each in self.shown if each in USUAL_FILTERS]
        self.filtered_by = usual if filters is None else filters
        self.totalled = [each for each in totals if each in self.shown]
        self.empty, self.per_page = empty, per_page
        self.is_fixed = is_fixed
        """If so, no address leads back to these rows, so they cannot be sorted or exported."""
        self.prefix = f"{slugify(name)}-"
        self.search = self.asked("search")
        self.chosen = {name: value for name in self.filtered_by if (value := self.asked(name))}

    @cached_property
    def rows(self) -> pa.Table:
        """All the rows that match, in order."""
        raise NotImplementedError

    @cached_property
    def count(self) -> int:
        """How many rows match."""
        raise NotImplementedError

    @cached_property
    def size(self) -> int:
        """How many rows there are with no filter."""
        raise NotImplementedError

    @cached_property
    def days(self) -> list[Any]:
        """The form's fields for a first and a last day, if the list can be narrowed to them."""
        return []

    def some_rows(self, part: slice) -> list[dict[str, Any]]:
        raise NotImplementedError

    def counts(self, name: str) -> dict[str, int]:
        """How many rows have each of a column's values, under all the other filters."""
        raise NotImplementedError

    def sums(self) -> dict[str, Total]:
        """Of each totalled column, over all the rows that match."""
        raise NotImplementedError

    def asked(self, what: str) -> str:
        return self.request.GET.get(f"{self.prefix}{what}", "").replace("\0", " ").strip()

    @property
    def searched_words(self) -> list[str]:
        return [word[:100] for word in self.search.split()[:MOST_SEARCHED_WORDS]]

    @property
    def is_narrowed(self) -> bool:
        return bool(self.search or self.chosen)

    @property
    def order(self) -> tuple[str, bool] | None:
        """The column that the reader sorts by, and whether the largest comes first."""
        asked = self.asked("sort")
        name = asked.removeprefix("-")
        return (name, asked.startswith("-")) if name in self.sortable else None

    @cached_property
    def filters(self) -> list[Filter]:
        """Those that offer a choice."""
        found = []
        for name in self.filtered_by:
            chosen = self.chosen.get(name)
            counts = ({chosen: 0} if chosen else {}) | self.counts(name)
            options = [
                Option(value, self._in_words(name, value), rows, value == chosen)
                for value, rows in sorted(counts.items())
            ]
            if chosen or len(options) > 1:
                found.append(Filter(f"{self.prefix}{name}", self._heading(name), options))
        return found

    @cached_property
    def table(self) -> tables.Table:
        asked = self.asked("page")
        last = max(1, -(-self.count // self.per_page))
        number = min(max(int(asked), 1), last) if asked.isdecimal() and len(asked) < 10 else 1
        page = self.some_rows(slice((number - 1) * self.per_page, number * self.per_page))
        table = tables.Table(
            _OnePage(page, self.count),
            extra_columns=[(name, self._column(name, page)) for name in self.shown],
            prefix=self.prefix,
            empty_text="Nothing matches the filter." if self.size else self.empty,
        )
        tables.RequestConfig(self.request, paginate=False).configure(table)
        return table.paginate(per_page=self.per_page, page=number)

    @cached_property
    def footer(self) -> list[Total | None]:
        """A cell for each column, or none at all if nothing is totalled."""
        if not (self.totalled and self.count):
            return []
        sums = self.sums()
        return [sums.get(name) for name in self.shown]

    @property
    def other_parameters(self) -> list[tuple[str, Any]]:
        """What the filters' form must carry along: the order, and all of other lists."""
        return [
            (name, value)
            for name, value in self.request.GET.items()
            if not name.startswith(self.prefix) or name == f"{self.prefix}sort"
        ]

    @property
    def unfiltered_link(self) -> str:
        return f"?{urlencode(self.other_parameters)}"

    @property
    def export_links(self) -> dict[str, str]:
        query = self.request.GET.copy()
        links = {}
        for form in EXPORTS:
            query[f"{self.prefix}export"] = form
            links[form] = f"?{query.urlencode()}"
        return links

    @property
    def exports(self) -> list[tuple[str, str]]:
        return [(EXPORTS[form], address) for form, address in self.export_links.items()]

    def export(self) -> HttpResponse | None:
        """Every row that matches, in order and with all its columns, if the request asks."""
        if (form := self.asked("export")) not in EXPORTS:
            return None
        rows = self.rows.select([name for name in self.schema.names if not name.startswith("_")])
        if form == "xlsx":
            rows = rows.rename_columns([self._heading(name) for name in rows.column_names])
        return download(rows, form, self.name)

    def _heading(self, name: str) -> str:
        return heading(self.schema.field(name), self.headings.get(name, ""), self.units.get(name))

    def _in_words(self, name: str, value: Any) -> str:
        if known := self.words.get(name, {}).get(value):
            return str(known)
        if name in (*CODED, "status") and isinstance(value, str) and value.isidentifier():
            is_keyword = "_" in value or value.islower() or value in ("BUY", "SELL")
            return label(value) if is_keyword else value
        return figure(value)

    def _column(self, name: str, page: Sequence[Row]) -> tables.Column:
        if is_numeric(self.schema.field(name).type):
            style = "number"
        else:  # Days and codes are not broken over lines. Sentences are.
            longest = max((len(figure(row[name])) for row in page), default=0)
            style = "short-text" if longest <= LONGEST_UNBROKEN else "long-text"
        link = self.links.get(name)
        return _Cell(
            self.cells.get(name) or (lambda value: self._in_words(name, value)),
            verbose_name=self._heading(name),
            attrs={"cell": {"class": style}},
            linkify=link and (lambda record: None if record[name] in (None, "") else link(record)),
            empty_values=(),
            orderable=name in self.sortable and not self.is_fixed,
        )


class _Cell(tables.Column):
    def __init__(self, show: Callable[[Any], str], **options: Any) -> None:
        super().__init__(**options)
        self.show = show

    def render(self, value: Any) -> str:
        return self.show(value)


class _OnePage(TableData):
    """Gives django-tables2 the page that it will ask for, so that no other row is fetched."""

    def __init__(self, page: list[dict[str, Any]], count: int) -> None:
        super().__init__(page)
        self.count = count

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, part: slice) -> list[dict[str, Any]]:
        page: list[dict[str, Any]] = self.data
        return page

    def order_by(self, aliases: object) -> None:
        """The listing has sorted them."""
