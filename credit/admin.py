"""The admin's lists of customers, their accounts, and the desk's decisions on them."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from core.access.audit import Actor
from core.records.admin import InWordsFilter, KindAdmin, RecordAdmin
from core.records.kinds import RecordStep
from core.reports.labels import label
from core.templatetags.desk import figure
from credit.models import (
    Charge,
    ChargePayment,
    Contact,
    Customer,
    ExtraRequirement,
    HoldingEntry,
    Issuer,
    Notice,
    Security,
    SecurityReturn,
    SettlementMark,
    Tcr,
    Transfer,
)


class ClosedFilter(admin.EmptyFieldListFilter):
    def choices(self, changelist: Any) -> Any:
        """The admin's own words would be "Empty" and "Not empty"."""
        words = ("All", "Open", "Closed")
        for word, choice in zip(words, super().choices(changelist), strict=True):
            yield {**choice, "display": word}


@admin.register(Customer)
class CustomerAdmin(KindAdmin):
    kind_name = "customers"
    list_filter = [("closed", ClosedFilter)]
    search_fields = ["code", "name", "email"]
    totals = ["set_aside"]


class HolderFilter(admin.SimpleListFilter):
    title = "customer"
    parameter_name = "customer"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return list(Customer.objects.values_list("code", "code"))

    def queryset(self, request: HttpRequest, queryset: QuerySet[Tcr]) -> QuerySet[Tcr]:
        """Whoever holds or held any of it."""
        entries = HoldingEntry.objects.standing().filter(customer__code=self.value())
        return queryset.filter(pk__in=entries.values("tcr")) if self.value() else queryset


@admin.register(Tcr)
class TcrAdmin(KindAdmin):
    kind_name = "tcrs"
    list_columns = (
        "tcr_id",
        "customer",
        "source",
        "sink",
        "period",
        "class",
        "mw",
        "origin",
        "clearing_price",
    )
    list_filter = ["time_of_use", HolderFilter]
    search_fields = ["tcr_id", "source__name", "sink__name", "period"]


@admin.register(HoldingEntry)
class HoldingEntryAdmin(RecordAdmin):
    list_display = [
        "tcr",
        "customer",
        "how",
        "mw",
        "first_day",
        "last_day",
        "figure_price",
        "reference",
    ]
    list_filter = [("movement", InWordsFilter), "customer"]
    list_select_related = ["tcr", "customer"]
    search_fields = ["tcr__tcr_id", "customer__code", "tcr__source__name", "tcr__sink__name"]

    @admin.display(description="Movement", ordering="movement")
    def how(self, entry: HoldingEntry) -> str:
        return label(entry.movement)

    @admin.display(description="Price ($/MW)", ordering="price")
    def figure_price(self, entry: HoldingEntry) -> str:
        return figure(entry.price)


@admin.register(Security)
class SecurityAdmin(KindAdmin):
    kind_name = "security"
    list_columns = (
        "security_id",
        "customer",
        "kind",
        "amount",
        "effective",
        "expires",
        "renews",
        "issuer",
    )
    list_filter = ["kind", "customer"]
    search_fields = ["security_id", "customer__code", "issuer__name"]
    totals = ["amount"]


@admin.register(Charge)
class ChargeAdmin(KindAdmin):
    kind_name = "charges"
    list_filter = ["status", "customer"]
    search_fields = ["charge_id", "customer__code"]
    totals = ["amount", "paid"]


@admin.register(ChargePayment)
class PaymentAdmin(KindAdmin):
    kind_name = "payments"
    list_filter = ["charge__customer"]
    search_fields = ["payment_id", "charge__charge_id", "charge__customer__code"]
    totals = ["amount"]


@admin.register(Contact)
class ContactAdmin(KindAdmin):
    kind_name = "contacts"
    list_filter = ["customer"]
    search_fields = ["customer__code", "email", "name"]


@admin.register(Issuer)
class IssuerAdmin(KindAdmin):
    kind_name = "issuers"


@admin.register(ExtraRequirement)
class ExtraRequirementAdmin(KindAdmin):
    kind_name = "extra-requirements"
    list_filter = ["customer"]
    search_fields = ["extra_id", "customer__code", "grounds"]
    totals = ["amount"]


@admin.register(SettlementMark)
class SettledDayAdmin(KindAdmin):
    kind_name = "settled-day"


@admin.register(Notice)
class NoticeAdmin(RecordAdmin):
    list_display = ["__str__", "customer", "amount", "status", "received", "due"]
    fields = ["customer", "amount", "status", "issued", "received", "due", "dispute"]
    list_filter = ["status", "customer"]
    list_select_related = ["customer"]
    search_fields = ["customer__code"]
    totals = ["amount"]
    actions = ["issue"]

    def has_issue_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("credit.change_notice")

    @admin.action(description="Preview and issue the drafts", permissions=["issue"])
    def issue(self, request: HttpRequest, notices: QuerySet[Notice]) -> HttpResponse:
        """By way of the page that shows each amount, because only an amount seen is issued."""
        return redirect(
            reverse("notices", query={"chosen": list(notices.values_list("pk", flat=True))})
        )


def _approve_transfer(transfer: Transfer, asked: dict[str, Any], by: Actor) -> str:
    from credit.services.transfers import deciding

    deciding.approve(transfer, by=by)
    return f"{transfer} is approved, and the TCRs have moved."


def _reject_transfer(transfer: Transfer, asked: dict[str, Any], by: Actor) -> str:
    from credit.services.transfers import deciding

    deciding.reject(transfer, asked["reason"], by=by)
    return f"{transfer} is rejected."


@admin.register(Transfer)
class TransferAdmin(RecordAdmin):
    list_display = ["__str__", "seller", "buyer", "status", "first_day", "last_day"]
    fields = ["seller", "buyer", "status", "first_day", "last_day", "note"]
    list_filter = ["status"]
    list_select_related = ["seller", "buyer"]
    search_fields = ["seller__code", "buyer__code"]
    steps = (
        RecordStep(
            "approve",
            "Approve",
            "Both parties take the credit test again, and the TCRs move (5A.9).",
            "credit.change_transfer",
            _approve_transfer,
            applies_to=lambda transfer: transfer.current_status == Transfer.Status.CONFIRMED,
            needs_reason=False,
        ),
        RecordStep(
            "reject",
            "Reject",
            "Both parties are shown the reason.",
            "credit.change_transfer",
            _reject_transfer,
            applies_to=lambda transfer: transfer.is_open,
        ),
    )


@admin.register(SecurityReturn)
class ReturnAdmin(RecordAdmin):
    list_display = ["__str__", "customer", "amount", "status", "requested"]
    fields = ["customer", "amount", "status", "requested", "first_from", "note"]
    list_filter = ["status", "customer"]
    list_select_related = ["customer"]
    search_fields = ["customer__code"]
    totals = ["amount"]
