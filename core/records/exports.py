"""Export all the rows of an admin's list, as they are filtered and sorted."""

from decimal import Decimal
from html import unescape
from typing import Any

import pyarrow as pa
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.utils import label_for_field, lookup_field
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import strip_tags
from django.utils.safestring import SafeString

from core.files.tables.cells import Number
from core.pages.listing import download
from core.records.admin import KindAdmin, RecordAdmin
from core.records.cells import Cells, as_text
from core.records.kinds import RecordKind
from core.reports.columns import TEXT, table_of


def export_list(model_admin: RecordAdmin, request: HttpRequest) -> HttpResponse:
    """A kind of record is written in its file's columns, so it can be edited and loaded again."""
    try:
        records = model_admin.get_changelist_instance(request).queryset
    except IncorrectLookupParameters:
        return redirect(model_admin.address("changelist"))
    if isinstance(model_admin, KindAdmin):
        table = _as_in_a_file(model_admin.kind, records)
    else:
        table = _as_listed(model_admin, request, records)
    return download(table, "csv", str(model_admin.opts.verbose_name_plural))


def _as_in_a_file(kind: RecordKind[Any], records: QuerySet[Any]) -> pa.Table:
    parsers = {column.name: column.parse for column in kind.exported_columns}
    figures = {name: parse for name, parse in parsers.items() if isinstance(parse, Number)}
    schema = dict.fromkeys(parsers, TEXT)
    schema |= {name: pa.decimal128(38, number.places) for name, number in figures.items()}

    def typed(cells: Cells) -> dict[str, Any]:
        return cells | {
            name: Decimal(cells[name]).quantize(number.step) if cells[name] else None
            for name, number in figures.items()
        }

    rows = (row for each in kind.cells_of(records) for row in kind.exported_rows(each.cells))
    return table_of(schema, map(typed, rows))


def _as_listed(model_admin: RecordAdmin, request: HttpRequest, records: QuerySet[Any]) -> pa.Table:
    columns: dict[Any, list[Any]] = {each: [] for each in model_admin.get_list_display(request)}
    for record in records.iterator():
        for column, values in columns.items():
            value = lookup_field(column, record, model_admin)[2]
            values.append(value if value is None or type(value) is Decimal else _plain(value))
    names = [str(label_for_field(each, model_admin.model, model_admin)) for each in columns]
    return pa.table([pa.array(values) for values in columns.values()], names=names)


def _plain(value: object) -> str:
    return unescape(strip_tags(value)) if isinstance(value, SafeString) else as_text(value)
