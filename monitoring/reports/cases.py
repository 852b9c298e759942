from collections.abc import Mapping
from typing import Any

import pyarrow as pa
from django import forms
from django.urls import reverse

from core.reports.columns import DAY, INTEGER, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Options
from core.values.problems import counted
from monitoring.models import Hit

FIELDS = {"case": "case_id", "day": "day", "screen": "case__screen", "subject": "case__subject"}
FIELDS |= {"found": "summary", "status": "case__status", "conclusion": "case__conclusion"}
FIELDS |= {"hit": "status"}


@reports.register
class HitReport(Report):
    name = "screen-hits"
    title = "Screen hits"
    help = "Every failed screen and excepted offer, with its case, for reports to the Commission."
    permission = "monitoring.view_case"
    when_empty = "Nothing failed on these days."

    class options(Options):
        from_ = Day(label="From")
        to = Day()
        withdrawn = forms.BooleanField(
            required=False, help_text="List the hits that corrections have withdrawn too."
        )

    def build(self, request: Request) -> pa.Table:
        hits = Hit.objects.filter(day__range=(request.options["from"], request.options["to"]))
        if not request.options.get("withdrawn"):
            if withdrawn := hits.filter(status="withdrawn").count():
                request.notes.append(f"Left out as withdrawn: {counted(withdrawn, 'hit')}.")
            hits = hits.filter(status="standing")
        rows = (
            dict(zip(FIELDS, row, strict=True))
            for row in hits.values_list(*FIELDS.values()).iterator()
        )
        return table_of(dict.fromkeys(FIELDS, TEXT) | {"case": INTEGER, "day": DAY}, rows)

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        return reverse("case", args=[row["case"]])
