from django.contrib import admin

from core.admin import RecordAdmin
from settlements.models import Agreement, Contract


@admin.register(Agreement)
class AgreementAdmin(RecordAdmin):
    list_display = ["name", "owner", "source", "sink", "max_mw", "first_day", "last_day"]
    list_select_related = ["owner", "source", "sink"]
    search_fields = ["name", "owner__code"]


@admin.register(Contract)
class ContractAdmin(RecordAdmin):
    list_display = ["name", "buyer", "seller", "source", "max_mw", "first_day", "last_day"]
    list_select_related = ["buyer", "seller", "source"]
    search_fields = ["name", "buyer__code", "seller__code"]
