from django.contrib import admin

from core.admin import RecordAdmin
from crediting.models import InterestRate, Reservation, Study


@admin.register(Reservation)
class ReservationAdmin(RecordAdmin):
    list_display = ["name", "customer", "term", "study", "start", "stop", "mw"]
    list_filter = ["study", ("factors", admin.EmptyFieldListFilter)]
    list_select_related = ["customer", "study"]
    search_fields = ["name", "customer__code"]


@admin.register(Study)
class StudyAdmin(RecordAdmin):
    list_display = ["name", "completed"]


@admin.register(InterestRate)
class InterestRateAdmin(RecordAdmin):
    list_display = ["start_date", "annual_rate_pct"]
