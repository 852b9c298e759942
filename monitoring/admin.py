from django.contrib import admin

from core.admin import RecordAdmin
from monitoring.models import Area, Offer


@admin.register(Area)
class AreaAdmin(RecordAdmin):
    list_display = ["name", "constraints", "first_day", "last_day"]
    search_fields = ["name", "constraints"]


@admin.register(Offer)
class OfferAdmin(RecordAdmin):
    list_display = ["resource", "day", "window", "submitted"]
    list_select_related = ["resource"]
    search_fields = ["resource__name"]
