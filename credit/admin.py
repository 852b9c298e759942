from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from core.admin import RecordAdmin
from credit.models import Charge, Customer, HoldingEntry, Notice, Security


@admin.register(Customer)
class CustomerAdmin(RecordAdmin):
    list_display = ["code", "name", "email", "set_aside"]
    search_fields = ["code", "name"]


@admin.register(HoldingEntry)
class HoldingEntryAdmin(RecordAdmin):
    list_display = [
        "tcr",
        "customer",
        "movement",
        "mw",
        "first_day",
        "last_day",
        "price",
        "reference",
    ]
    list_filter = ["movement", "customer"]
    list_select_related = ["tcr", "customer"]
    search_fields = ["tcr__tcr_id", "customer__code", "tcr__source__name", "tcr__sink__name"]


@admin.register(Security)
class SecurityAdmin(RecordAdmin):
    list_display = ["security_id", "customer", "kind", "amount", "effective", "expires"]
    list_filter = ["kind", "customer"]
    list_select_related = ["customer"]
    search_fields = ["security_id", "customer__code"]


@admin.register(Charge)
class ChargeAdmin(RecordAdmin):
    list_display = ["charge_id", "customer", "operating_day", "amount", "status"]
    list_filter = ["status", "customer"]
    list_select_related = ["customer"]
    search_fields = ["charge_id", "customer__code"]


@admin.register(Notice)
class NoticeAdmin(RecordAdmin):
    list_display = ["__str__", "customer", "amount", "status", "received", "due"]
    list_filter = ["status", "customer"]
    list_select_related = ["customer"]
    exclude = ["security_seen", "charges_unpaid"]
    actions = ["issue"]

    def has_issue_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("credit.change_notice")

    @admin.action(description="Preview and issue the drafts", permissions=["issue"])
    def issue(self, request: HttpRequest, notices: QuerySet[Notice]) -> HttpResponse:
        """By way of the page that shows each amount, because only an amount seen is issued."""
        return redirect(
            reverse("notices", query={"chosen": list(notices.values_list("pk", flat=True))})
        )
