"""The admin's classes. None of them saves a model: every change goes through a service."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.db.models import F, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.module_loading import import_string
from unfold.admin import ModelAdmin
from unfold.decorators import action

from core.files.tables.cells import Number, OneOf
from core.files.tables.rows import Column
from core.records.kinds import RecordKind, RecordStep, record_kinds
from core.reports.labels import label
from core.templatetags.desk import figure

MOST_TICKED = 200


class RecordAdmin(ModelAdmin):
    """A list, and a page for looking. The page has a button for each of the record's steps."""

    change_form_before_template = "records/steps.html"
    change_form_after_template = "admin/audit_trail.html"
    list_after_template = "records/totals.html"
    list_per_page = 50
    empty_value_display = "—"
    list_filter_submit = False
    show_full_result_count = False
    actions_list: Sequence[str] = ["export"]
    steps: ClassVar[Sequence[RecordStep]] = ()
    totals: ClassVar[Sequence[str]] = ()
    """The fields that are summed over all the rows that the filters leave."""

    def all_steps(self, record: Any) -> Sequence[RecordStep]:
        return self.steps

    def steps_for(self, request: HttpRequest, record: Any) -> list[RecordStep]:
        return [
            step
            for step in self.all_steps(record)
            if request.user.has_perm(step.permission) and step.applies_to(record)
        ]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        try:
            return super().get_object(request, object_id, from_field)
        except OverflowError:  # Django checks the range of a key, unless it is a parent's.
            return None

    def get_urls(self) -> list[URLPattern]:
        step = self._route("<path:object_id>/step/<slug:step>/", "step", "StepPage")
        return [step, *super().get_urls()]

    def render_change_form(self, request: HttpRequest, context: Any, **options: Any) -> Any:
        record = options["obj"]
        context["own_page"] = getattr(record, "get_absolute_url", str)()
        context["steps"] = [
            (step.label, self.address("step", record.pk, step.name))
            for step in self.steps_for(request, record)
        ]
        return super().render_change_form(request, context, **options)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        response = super().changelist_view(request, extra_context)
        if listed := getattr(response, "context_data", {}).get("cl"):
            if not (listed.has_active_filters or listed.query):  # Or the theme offers "Show all".
                listed.full_result_count = listed.result_count
            rows = listed.queryset.order_by()
            sums = rows.aggregate(*(Sum(name) for name in self.totals)) if self.totals else {}
            response.context_data["totals"] = [
                (label(name), figure(sums[f"{name}__sum"])) for name in self.totals
            ]
            for button in response.context_data["actions_list"]:  # An export keeps the filters.
                button["path"] += f"?{request.GET.urlencode()}"
        return response

    @action(description="Export", permissions=["view"], icon="download")
    def export(self, request: HttpRequest) -> HttpResponse:
        export = import_string("core.records.exports.export_list")
        response: HttpResponse = export(self, request)
        return response

    def address(self, page: str, *arguments: Any) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{page}", args=arguments)

    def _route(self, pattern: str, name: str, page: str) -> URLPattern:
        def view(request: HttpRequest, **arguments: Any) -> HttpResponse:
            return self.page(page, request, **arguments)

        route_name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        return path(pattern, self.admin_site.admin_view(view), name=route_name)

    def page(self, name: str, request: HttpRequest, **arguments: Any) -> HttpResponse:
        """The pages are imported late, because every command imports the admin."""
        page = import_string(name if "." in name else f"core.records.pages.{name}")
        response: HttpResponse = page.as_view(model_admin=self)(request, **arguments)
        return response


class InWordsFilter(admin.ChoicesFieldListFilter):
    """For a field whose choices are codes, such as `self_convert`."""

    def choices(self, changelist: Any) -> Any:
        for choice in super().choices(changelist):
            yield {**choice, "display": label(str(choice["display"]))}


class StandingFilter(admin.SimpleListFilter):
    """A voided record leaves the list, unless it is asked for."""

    title = "state"
    parameter_name = "state"

    def __init__(self, request: HttpRequest, params: Any, model: Any, model_admin: Any) -> None:
        self.kind = model_admin.kind
        super().__init__(request, params, model, model_admin)

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("voided", "Voided or superseded")]

    def choices(self, changelist: Any) -> Any:
        standing, *others = super().choices(changelist)
        return [{**standing, "display": "Standing"}, *others]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        stands = self.kind.stands()
        return queryset.filter(~stands if self.value() == "voided" else stands)


class KindAdmin(RecordAdmin):
    """The admin of a kind of record: list, search, add, correct, void, export.

    By default the list has the columns of the kind's file, and the search looks in its ID.
    """

    kind_name: ClassVar[str]
    list_columns: ClassVar[Sequence[str]] = ()
    actions = ["void_ticked"]
    actions_list = ["export", "upload"]

    @cached_property
    def kind(self) -> RecordKind[Any]:
        return record_kinds[self.kind_name]

    def all_steps(self, record: Any) -> Sequence[RecordStep]:
        return [*self.steps, *self.kind.steps, self.kind.void_step]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(self.kind.permission)

    def has_load_permission(self, request: HttpRequest) -> bool:
        return self.kind.has_file and self.has_add_permission(request)

    def get_urls(self) -> list[URLPattern]:
        return [self._route("void/", "void", "VoidSeveralPage"), *super().get_urls()]

    def add_view(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponse:
        return self.page("AddPage", request)

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> HttpResponse:
        return self.page("RecordPage", request, object_id=object_id)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        shown = {f"cell_{name}": F(self.kind.fields[name]) for name in self._columns}
        return self.kind.everything().annotate(**shown)

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        return self._cells

    def get_list_filter(self, request: HttpRequest) -> list[Any]:
        return [*self.list_filter, StandingFilter]

    def get_search_fields(self, request: HttpRequest) -> Sequence[str]:
        return self.search_fields or [self.kind.fields[name] for name in self.kind.identity]

    @admin.action(description="Void the ticked records", permissions=["add"])
    def void_ticked(self, request: HttpRequest, records: QuerySet[Any]) -> HttpResponse | None:
        if len(keys := list(records.values_list("pk", flat=True)[: MOST_TICKED + 1])) > MOST_TICKED:
            message = f"Tick at most {MOST_TICKED}. To undo a whole load, void its file."
            messages.error(request, message)
            return None
        return redirect(f"{self.address('void')}?{'&'.join(f'pk={key}' for key in keys)}")

    @action(description="Load a file", permissions=["load"], icon="upload")
    def upload(self, request: HttpRequest) -> HttpResponse:
        return redirect("upload", self.kind.loader.name)

    @property
    def _columns(self) -> Sequence[str]:
        return self.list_columns or list(self.kind.fields)[:8]

    @cached_property
    def _cells(self) -> list[Any]:
        by_name = {column.name: column for column in self.kind.columns}
        return [_cell(by_name[name], self.kind.readers.get(name)) for name in self._columns]


def _cell(column: Column, read: Callable[[Any], Any] | None) -> Any:
    """A column of the list. The admin makes its name a CSS class, by which figures are aligned."""

    @admin.display(description=label(column.name), ordering=f"cell_{column.name}")
    def cell(record: Any) -> str:
        stored = getattr(record, f"cell_{column.name}")
        return shown(column, read(stored) if read else stored)

    cell.__name__ = f"figure_{column.name}" if isinstance(column.parse, Number) else column.name
    return cell


def shown(column: Column, value: Any) -> str:
    """A stored value as pages write it."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if value and isinstance(column.parse, OneOf) and not str(value).isupper():
        return label(str(value))
    return figure(None if value == "" else value)
