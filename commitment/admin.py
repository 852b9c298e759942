from django.contrib import admin

from commitment.models import Guide
from core.admin import RecordAdmin


@admin.register(Guide)
class GuideAdmin(RecordAdmin):
    list_display = ["name", "resource", "is_on", "first_hour", "last_hour", "reason"]
    search_fields = ["name", "resource"]
