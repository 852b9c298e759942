"""The admin's pages for the inputs of crediting. Their declarations are in `records`."""

from django.contrib import admin

from core.records.admin import KindAdmin
from crediting.models import InterestRate, Need, Payment, Reservation, RollIn, Study, Upgrade


@admin.register(Upgrade)
class UpgradeAdmin(KindAdmin):
    kind_name = "upgrades"
    list_columns = ("upgrade", "kind", "original_study", "in_service", "cost", "retired")
    list_filter = ["kind"]
    totals = ["cost"]


@admin.register(Payment)
class PaymentAdmin(KindAdmin):
    kind_name = "sponsors"
    list_filter = ["role"]
    totals = ["amount"]


@admin.register(Need)
class NeedAdmin(KindAdmin):
    kind_name = "findings"


@admin.register(RollIn)
class RollInAdmin(KindAdmin):
    kind_name = "roll-ins"


@admin.register(Reservation)
class ReservationAdmin(KindAdmin):
    kind_name = "reservations"
    list_columns = ("reservation", "customer", "term", "study", "start", "stop", "mw")
    list_filter = ["study", ("factors", admin.EmptyFieldListFilter)]
    search_fields = ["name", "customer__code"]
    ordering = ["-id"]
    totals = ["mw"]


@admin.register(Study)
class StudyAdmin(KindAdmin):
    kind_name = "studies"


@admin.register(InterestRate)
class InterestRateAdmin(KindAdmin):
    kind_name = "interest-rates"
