"""The monitor's cases, each with its hits and their evidence."""

from functools import cached_property

import pyarrow as pa
from django.db.models import BooleanField, ExpressionWrapper, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.pages.base import Page
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing, count_of
from core.reports.charts import Chart
from core.reports.columns import DAY, INTEGER, TEXT
from core.reports.kinds import Request, reports
from market.models import Location
from monitoring.models import Case, Hit
from monitoring.services.cases import CONCLUDED, conclude, reopen

SCHEMA = {
    "subject": TEXT,
    "screen": TEXT,
    "status": TEXT,
    "count": INTEGER,
    "first_day": DAY,
    "last_day": DAY,
    "id": INTEGER,
}
ENDED = ExpressionWrapper(~Q(status="open") & Q(has_news=False), BooleanField())


class CaseList(Page):
    template_name = "desk/list.html"
    permission_required = "monitoring.view_case"

    def get(self, request: HttpRequest) -> HttpResponse:
        hits = Hit.objects.filter(case=OuterRef("pk"))
        cases = Case.objects.annotate(
            first_day=Subquery(hits.order_by("day").values("day")[:1]),
            last_day=Subquery(hits.order_by("-day").values("day")[:1]),
        )
        listing = QueryListing(
            request,
            "cases",
            cases.order_by(ENDED, "-last_day"),
            SCHEMA,
            sources={"count": count_of(hits.filter(status="standing"))},
            show=list(SCHEMA)[:-1],
            headings={"count": "Hits"},
            links={"subject": lambda row: reverse("case", args=[row["id"]])},
            filters=["screen", "status"],
            totals=["count"],
            between="last_day",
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
    actions = dict.fromkeys(("explain", "close", "refer", "reopen"), "monitoring.change_case")

    @cached_property
    def case(self) -> Case:
        return get_object_or_404(Case, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        hits, asked = self.case.hits.all(), request.GET.get("hit", "")
        hit = hits.filter(pk=asked).first() if asked.isdecimal() and len(asked) < 10 else None
        hit = hit or hits.filter(status="standing").first() or hits.first()
        return self.page(
            str(self.case),
            trail=[("Cases", reverse("cases"))],
            case=self.case,
            is_concluded=self.case.status in CONCLUDED,
            hit=hit,
            evidence=_evidence(request, hit) if hit and hit.evidence else None,
            plot=self._prices(hit) if hit and self.case.screen == "price divergence" else None,
            hits=QueryListing(
                request,
                "hits",
                hits,
                {"day": DAY, "status": TEXT, "found": TEXT, "_id": INTEGER},
                sources={"found": "summary", "_id": "id"},
                links={"day": lambda row: f"?hit={row['_id']}"},
                per_page=10,
            ),
            history=trail(self.case),
        )

    def _prices(self, hit: Hit) -> Chart | None:
        location = Location.objects.filter(name=self.case.subject).first()
        asked = Request({"day": hit.day, "location": location})
        if location:
            reports["divergence"].build(asked)
        return asked.chart

    def do_reopen(self) -> str:
        reopen(self.case, by=self.user, reason=self.reason())
        return "The case is open again."

    def do_explain(self) -> str:
        return self._conclude("explained")

    def do_close(self) -> str:
        return self._conclude("closed")

    def do_refer(self) -> str:
        return self._conclude("referred")

    def _conclude(self, status: str) -> str:
        conclude(self.case, status, by=self.user, reason=self.reason())
        return f"The case is recorded as {status}."


def _evidence(request: HttpRequest, hit: Hit) -> Listing:
    names, *rows = hit.evidence
    columns = {name: [row[place] for row in rows] for place, name in enumerate(names)}
    headings = {name: name[:1].upper() + name[1:].replace("_", " ") for name in names}
    return Listing(request, "evidence", pa.table(columns), headings=headings, per_page=25)
