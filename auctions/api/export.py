"""The staff route from which the clearing engine takes an auction's items."""

from django.http import FileResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request

from core.api.staff.base import TAGS
from core.api.staff.reports import ROWS, FormatSerializer, RowsRoute, rows_answer
from core.reports.kinds import reports
from core.values import clock
from core.values.problems import Problem, Refused


class AuctionExport(RowsRoute):
    @extend_schema(
        summary="Export a closed auction's items",
        tags=TAGS,
        parameters=[
            OpenApiParameter("auction", required=True),
            OpenApiParameter("export", int, description="A version. By default the latest."),
            FormatSerializer,
        ],
        responses=ROWS,
    )
    def get(self, request: Request) -> FileResponse:
        """The report `approved-items`, whose scope it needs, but never a list that may change."""
        report = reports["approved-items"]
        self.require("report", report.name)
        asked, form = self.read_query(report)
        if (auction := asked.options["auction"]).status in ("upcoming", "open"):
            message = f"{auction} does not close until {clock.written(auction.closes)}."
            raise Refused(Problem(message, column="auction"))
        return rows_answer(report.build(asked), asked.notes, form, report.name)
