from django.contrib import admin

from auctions.models import Arr
from core.admin import RecordAdmin


@admin.register(Arr)
class ArrAdmin(RecordAdmin):
    list_display = ["arr_id", "customer", "source", "sink", "period", "time_of_use", "mw"]
    list_filter = ["customer", "period"]
    list_select_related = ["customer", "source", "sink"]
    search_fields = ["arr_id", "customer__code"]
