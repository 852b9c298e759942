"""The admin's lists of the monitor's records. `monitoring.records` says how each is changed."""

from typing import Any, cast

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse

from core.files.tables.dates import parse_day
from core.records.admin import KindAdmin, RecordAdmin
from core.templatetags.desk import figure
from market.rules.calendar import hour_start, hours_of, operating_day
from monitoring.models import (
    Area,
    BindingHour,
    Exemption,
    FacilityEvent,
    Factor,
    Filing,
    Obligation,
    Offer,
    Resource,
    ResourceHour,
    StoredPenalty,
    Study,
)

MOST_DAYS_OFFERED = 45


class OperatingDayFilter(admin.SimpleListFilter):
    """It offers the newest days that have records. Any other day works in the address."""

    title = "operating day"
    parameter_name = "day"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        hours = model_admin.model.objects.order_by("-hour").values_list("hour", flat=True)
        days = dict.fromkeys(map(operating_day, hours.distinct()[: 24 * MOST_DAYS_OFFERED]))
        return [(str(day), str(day)) for day in days]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not (asked := self.value()):
            return queryset
        try:
            return queryset.filter(hour__in=hours_of(parse_day(asked)))
        except ValueError as error:
            raise IncorrectLookupParameters(error) from None


@admin.register(Resource)
class ResourceAdmin(KindAdmin):
    kind_name = "resources"
    list_columns = ("resource", "owner", "location", "technology", "capability_mw", "area")
    list_filter = ["technology", "is_verified"]
    search_fields = ["name", "owner__code", "location__name"]


@admin.register(Area)
class AreaAdmin(KindAdmin):
    kind_name = "areas"
    search_fields = ["name", "constraints"]


@admin.register(Factor)
class FactorAdmin(KindAdmin):
    kind_name = "resource-factors"


@admin.register(Offer)
class OfferAdmin(KindAdmin):
    kind_name = "offers"
    list_columns = ("resource", "day", "window", "curve", "start_up", "no_load")
    ordering = ["-day", "resource__name"]


@admin.register(Filing)
class FilingAdmin(KindAdmin):
    kind_name = "cost-filings"
    list_columns = ("resource", "day", "window", "heat_rates", "fuel_price", "fuel_policy")
    list_filter = ["status"]
    ordering = ["-day", "resource__name"]


@admin.register(Exemption)
class ExemptionAdmin(KindAdmin):
    kind_name = "mitigation-exceptions"
    list_filter = ["status"]


@admin.register(Study)
class StudyAdmin(KindAdmin):
    kind_name = "mitigation-study"
    search_fields = ["case__name", "summary", "day"]

    def add_view(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponse:
        """A study is added by running it."""
        from monitoring.views.studies import StudyList  # Every command imports the admin.

        return cast(HttpResponse, StudyList.as_view()(request))


class HourlyAdmin(KindAdmin):
    list_filter = [OperatingDayFilter]
    ordering = ["-hour"]

    def get_search_fields(self, request: HttpRequest) -> list[str]:
        return [self.kind.fields[self.kind.identity[1]]]


@admin.register(ResourceHour)
class ResourceHourAdmin(HourlyAdmin):
    kind_name = "resource-hours"
    list_columns = (
        *("hour_start", "resource", "offered_mw", "not_offered_mw"),
        *("dispatch_mw", "output_mw", "withheld_mw"),
    )


@admin.register(BindingHour)
class BindingHourAdmin(HourlyAdmin):
    kind_name = "binding-hour"


@admin.register(Obligation)
class ObligationAdmin(HourlyAdmin):
    kind_name = "must-offer"


@admin.register(StoredPenalty)
class StoredPenaltyAdmin(RecordAdmin):
    """The penalties that stand. One changes only with the data that it is worked out from."""

    list_display = fields = ["starts", "owner", "figure_amount", "workings"]
    list_filter = [OperatingDayFilter]
    list_select_related = ["owner"]
    search_fields = ["owner__code"]
    ordering = ["-hour"]
    totals = ["amount"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[StoredPenalty]:
        alike = StoredPenalty.objects.filter(hour=OuterRef("hour"), owner=OuterRef("owner"))
        newest = StoredPenalty.objects.exclude(Exists(alike.filter(pk__gt=OuterRef("pk"))))
        return newest.filter(amount__gt=0)

    @admin.display(description="Hour start", ordering="hour")
    def starts(self, penalty: StoredPenalty) -> str:
        return figure(hour_start(penalty.hour))

    @admin.display(description="Amount ($)", ordering="amount")
    def figure_amount(self, penalty: StoredPenalty) -> str:
        return figure(penalty.amount)


@admin.register(FacilityEvent)
class FacilityEventAdmin(KindAdmin):
    kind_name = "facility-events"
    list_filter = ["kind"]
    search_fields = ["event", "facility", "owner__code"]
