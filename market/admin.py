"""The admin's lists of locations and closures."""

from django.contrib import admin

from core.records.admin import KindAdmin
from market.models import Closure, Location


@admin.register(Location)
class LocationAdmin(KindAdmin):
    kind_name = "locations"
    list_filter = ["type", "loss_pool"]


@admin.register(Closure)
class ClosureAdmin(KindAdmin):
    kind_name = "closures"
    search_fields = ["day", "reason"]
