from django.contrib import admin

from core.admin import RecordAdmin
from market.models import Closure, Location


@admin.register(Location)
class LocationAdmin(RecordAdmin):
    list_display = ["name", "type", "loss_pool"]
    list_filter = ["type", "loss_pool"]
    search_fields = ["name"]


@admin.register(Closure)
class ClosureAdmin(RecordAdmin):
    list_display = ["day", "reason"]
