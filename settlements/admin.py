"""The admin's lists of settlement records. `settlements.records` says how each is changed."""

from datetime import date
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.db.models import Max, QuerySet
from django.http import HttpRequest

from core.files.tables.dates import parse_day
from core.records.admin import KindAdmin
from market.rules.calendar import hours_of, operating_day
from settlements.models import (
    Agreement,
    AgreementAmendment,
    CarveOutSchedule,
    Contract,
    ContractAmendment,
    OperatingDay,
    Position,
    Schedule,
    Submittal,
)


class OneDayFilter(admin.SimpleListFilter):
    """A day has tens of thousands of positions, so they are listed a day at a time."""

    title = "operating day"
    parameter_name = "day"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(str(day), str(day)) for day in OperatingDay.objects.values_list("day", flat=True)]

    def choices(self, changelist: Any) -> Any:
        newest, *others = super().choices(changelist)
        return [{**newest, "display": "The newest"}, *others]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        hours = hours_of(self._day())
        return queryset.filter(hour__gte=hours.start, hour__lt=hours.stop)

    def _day(self) -> date:
        if not (asked := self.value()):
            return operating_day(Position.objects.aggregate(last=Max("hour"))["last"] or 0)
        try:
            return parse_day(asked)
        except ValueError as error:
            raise IncorrectLookupParameters(error) from None


@admin.register(Position)
class PositionAdmin(KindAdmin):
    kind_name = "positions"
    list_filter = [OneDayFilter, "market"]
    search_fields = ["owner__code", "location__name", "kind"]


@admin.register(Agreement)
class AgreementAdmin(KindAdmin):
    kind_name = "gfas"
    search_fields = ["name", "owner__code"]


@admin.register(AgreementAmendment)
class AgreementAmendmentAdmin(KindAdmin):
    kind_name = "gfa-amendments"


@admin.register(CarveOutSchedule)
class CarveOutScheduleAdmin(KindAdmin):
    kind_name = "gfa-schedules"
    list_filter = ["agreement"]
    search_fields = ["agreement__name", "e_tag"]


@admin.register(Contract)
class ContractAdmin(KindAdmin):
    kind_name = "contracts"
    list_filter = ["status"]
    search_fields = ["name", "buyer__code", "seller__code"]


@admin.register(ContractAmendment)
class ContractAmendmentAdmin(KindAdmin):
    kind_name = "contract-amendments"


@admin.register(Schedule)
class ScheduleAdmin(KindAdmin):
    kind_name = "schedules"
    search_fields = ["name", "buyer__code", "seller__code"]


@admin.register(Submittal)
class SubmittalAdmin(KindAdmin):
    kind_name = "schedule-quantities"
