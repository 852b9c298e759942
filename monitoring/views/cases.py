from functools import cached_property
from typing import Any

from django.db.models import BooleanField, Count, ExpressionWrapper, Max, Min, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.pages.base import Page
from core.pages.listing import MOST_LISTED, Listing
from core.reports.columns import DAY, INTEGER, TEXT, table_of
from core.reports.kinds import Request, reports
from market.models import Location
from monitoring.models import Case
from monitoring.services.cases import conclude

SCHEMA = {
    "subject": TEXT,
    "screen": TEXT,
    "status": TEXT,
    "count": INTEGER,
    "first_day": DAY,
    "last_day": DAY,
    "id": INTEGER,
}
ENDED = ExpressionWrapper(~Q(status="open"), BooleanField())


class CaseList(Page):
    template_name = "desk/list.html"
    permission_required = "monitoring.view_case"

    def get(self, request: HttpRequest) -> HttpResponse:
        cases = Case.objects.annotate(
            count=Count("hits"), first_day=Min("hits__day"), last_day=Max("hits__day")
        )
        rows: Any = cases.order_by(ENDED, "-last_day").values(*SCHEMA)[:MOST_LISTED]
        listing = Listing(
            request,
            "cases",
            table_of(SCHEMA, rows),
            show=list(SCHEMA)[:-1],
            headings={"count": "Hits"},
            links={"subject": lambda row: reverse("case", args=[row["id"]])},
            empty="No screen has found anything. They run each morning on what is loaded.",
        )
        return self.page(
            "Cases",
            listing=listing,
            lead=(
                "What the screens and mitigation studies have found. Only the Market Monitor "
                "sees these."
            ),
        )


class CasePage(Page):
    template_name = "monitoring/case.html"
    permission_required = "monitoring.view_case"
    actions = dict.fromkeys(("explain", "close", "refer"), "monitoring.change_case")

    @cached_property
    def case(self) -> Case:
        return get_object_or_404(Case, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        hits, asked = list(self.case.hits.all()[:60]), Request({})
        if self.case.screen == "price divergence":
            asked.options = {
                "day": hits[0].day,
                "location": Location.objects.get(name=self.case.subject),
            }
            reports["divergence"].build(asked)
        return self.page(
            str(self.case),
            trail=[("Cases", reverse("cases"))],
            case=self.case,
            hits=hits,
            plot=asked.chart,
            history=trail(self.case),
        )

    def do_explain(self) -> str:
        return self._conclude("explained")

    def do_close(self) -> str:
        return self._conclude("closed")

    def do_refer(self) -> str:
        return self._conclude("referred")

    def _conclude(self, status: str) -> str:
        conclude(self.case, status, by=self.user, reason=self.reason())
        return f"The case is recorded as {status}."
