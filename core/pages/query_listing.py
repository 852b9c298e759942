"""A list of stored records, which the database filters, counts, sums, sorts and pages.

It makes the same few queries however many rows there are, and its export has them all:

    QueryListing(
        request,
        "returns",
        SecurityReturn.objects.order_by("-id"),
        {"id": INTEGER, "customer": TEXT, "status": TEXT, "amount": MONEY, "requested": TIME},
        sources={"customer": "customer__code"},
        links={"id": lambda row: reverse("return", args=[row["id"]])},
        totals=["amount"],
        between="requested",
    )
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial, reduce
from operator import or_
from typing import Any

import django_filters
import pyarrow as pa
from django.db.models import (
    Case,
    CharField,
    Count,
    F,
    Func,
    IntegerField,
    Q,
    QuerySet,
    Subquery,
    Sum,
    Value,
    When,
)
from django.db.models.functions import Cast, Coalesce
from django.http import HttpRequest

from core.pages.listing_base import BaseListing, Row, Total
from core.reports.columns import DAY, INTEGER, TEXT, TIME, Schema, table_of
from core.reports.options import Day

SEARCHES = {TEXT: "icontains", DAY: "icontains", TIME: "date__icontains", INTEGER: "icontains"}
"""How the search box looks in each type of column."""


class QueryListing(BaseListing):
    """Lists a queryset in its own order, until the reader chooses another.

    Each column of `schema` is the field or annotation of that name, unless `sources` gives a
    lookup or an expression for it. Count related rows with `count_of`, since a join would repeat
    rows in the totals. `computed` makes a column in Python from the row's other columns; such a
    column cannot be sorted or filtered. `between` names a day or a time by which the reader can
    narrow the list. The other options are those of `BaseListing`.
    """

    def __init__(
        self,
        request: HttpRequest,
        name: str,
        queryset: QuerySet[Any],
        schema: Schema,
        *,
        sources: Mapping[str, Any] | None = None,
        computed: Mapping[str, Callable[[Row], Any]] | None = None,
        between: str = "",
        **options: Any,
    ) -> None:
        super().__init__(request, name, pa.schema(schema.items()), **options)
        self.computed, self.between = computed or {}, between
        self.sortable = [each for each in self.shown if each not in self.computed]
        self.filtered_by = [each for each in self.filtered_by if each not in self.computed]
        given = {name: name for name in schema if name not in self.computed} | dict(sources or {})
        # Numbered, because a column may be named as a field whose value it does not show.
        self._aliases = {name: f"column_{number}" for number, name in enumerate(given)}
        self._all = queryset.annotate(
            **{
                self._aliases[name]: F(source) if isinstance(source, str) else source
                for name, source in given.items()
            }
        )

    @cached_property
    def rows(self) -> pa.Table:
        schema = dict(zip(self.schema.names, self.schema.types, strict=True))
        return table_of(schema, self._as_rows(self._values().iterator(chunk_size=5_000)))

    @cached_property
    def count(self) -> int:
        return self._matching().count()

    @cached_property
    def size(self) -> int:
        return self._all.count() if self.is_narrowed else self.count

    @property
    def is_narrowed(self) -> bool:
        return super().is_narrowed or bool(
            self.between and (self.asked("from") or self.asked("to"))
        )

    @cached_property
    def days(self) -> list[Any]:
        form = self._filter_set().form
        return [form[name] for name in ("from", "to")] if self.between else []

    def some_rows(self, part: slice) -> list[dict[str, Any]]:
        return list(self._as_rows(self._values()[part]))

    def counts(self, name: str) -> dict[str, int]:
        groups = self._matching(but_for=name).order_by().values(self._aliases[name])
        found = groups.annotate(rows_in_group=Count("pk", distinct=True))
        counts: dict[str, int] = {}
        for group in found:
            if (value := group[self._aliases[name]]) not in (None, ""):
                counts[str(value)] = counts.get(str(value), 0) + group["rows_in_group"]
        return counts

    def sums(self) -> dict[str, Total]:
        aliases = {name: self._aliases[name] for name in self.totalled}
        found = self._matching().aggregate(
            **{f"sum_{alias}": Sum(alias) for alias in aliases.values()},
            **{f"count_{alias}": Count(alias) for alias in aliases.values()},
        )
        return {
            name: Total(found[f"sum_{alias}"], self.count - found[f"count_{alias}"])
            for name, alias in aliases.items()
        }

    def _values(self) -> QuerySet[Any, tuple[Any, ...]]:
        rows = self._matching()
        order = list(rows.query.order_by or rows.model._meta.ordering)
        if self.order:
            name, is_descending = self.order
            column = F(self._aliases[name])
            order.insert(0, (column.desc if is_descending else column.asc)(nulls_last=True))
        # Ties are broken, so that no row is on two pages or on none.
        return rows.order_by(*order, "pk").values_list(*self._aliases.values())

    def _as_rows(self, values: Iterable[tuple[Any, ...]]) -> Iterator[dict[str, Any]]:
        for each in values:
            row = dict(zip(self._aliases, each, strict=True))
            yield row | {name: compute(row) for name, compute in self.computed.items()}

    def _matching(self, but_for: str = "") -> QuerySet[Any]:
        rows: QuerySet[Any] = self._filter_set(but_for).qs
        return rows

    def _filter_set(self, but_for: str = "") -> django_filters.FilterSet:
        kinds = {each: self.schema.field(each).type for each in self.sortable}
        lookups = [f"{self._aliases[n]}__{SEARCHES[k]}" for n, k in kinds.items() if k in SEARCHES]
        containing = partial(_containing, lookups, self.searched_words)
        declared = {"search": django_filters.CharFilter(method=containing)}
        for name in self.chosen.keys() & self._aliases.keys() - {but_for}:
            declared[name] = django_filters.CharFilter(self._aliases[name], method=_written_as)
        if self.between:
            is_time = self.schema.field(self.between).type == TIME
            day = self._aliases[self.between] + "__date" * is_time
            words = self._heading(self.between)
            declared["from"] = _DayFilter(day, "gte", label=f"{words}: from")
            declared["to"] = _DayFilter(day, "lte", label="to")
        filter_set = type("Filters", (django_filters.FilterSet,), dict(declared))
        asked = {f"{self.prefix}{name}": self.asked(name) for name in declared}
        return filter_set(asked, self._all, prefix=self.prefix.removesuffix("-"))


def first_where(condition: Q) -> Case:
    """For `order_by`: puts the rows that need attention before the others."""
    return Case(When(condition, then=0), default=1)


def in_order(field: str, values: Iterable[str]) -> Case:
    """For `order_by`: sorts a field's values as they are given here."""
    return Case(*(When(**{field: value}, then=place) for place, value in enumerate(values)))


def count_of(related: QuerySet[Any]) -> Subquery:
    """A source that counts the rows of a queryset which is filtered by an `OuterRef`."""
    counted = related.order_by().annotate(rows=Func("pk", function="COUNT")).values("rows")
    return Subquery(counted, IntegerField())


def username_of(field: str) -> Coalesce:
    """A source for who took a step. The desk's own jobs and commands are `system`."""
    return Coalesce(f"{field}__username", Value("system"))


def _containing(
    lookups: list[str], words: list[str], rows: QuerySet[Any], *_: str
) -> QuerySet[Any]:
    """The rows that have each word in one of their texts, days or whole numbers."""
    for word in words:
        rows = rows.filter(reduce(or_, (Q(**{each: word}) for each in lookups), Q(pk=None)))
    return rows


def _written_as(rows: QuerySet[Any], alias: str, text: str) -> QuerySet[Any]:
    """Compared as text, so that whatever is typed in an address just matches nothing."""
    as_text = f"{alias}_text"
    return rows.alias(**{as_text: Cast(alias, CharField())}).filter(**{as_text: text})


class _DayFilter(django_filters.Filter):
    field_class = Day
