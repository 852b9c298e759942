from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from auctions import answers
from auctions.models import Submission, SubmissionItem
from auctions.services import submissions
from core.charts import Chart, Series
from core.money import ZERO, to_cents
from core.services.audit import trail
from core.views.base import Page
from core.views.listing import Listing
from credit.rules.submissions import point_exposures
from credit.views.exhibits import price_url

UNITS = {"reference_price": "$/MW", "worst_price": "$/MW"}


class SubmissionPage(Page):
    template_name = "auctions/submission.html"
    permission_required = "auctions.view_submission"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        submission = get_object_or_404(
            Submission.objects.select_related("customer", "auction"), pk=pk
        )
        auction, context = (
            submission.auction,
            workings(request, submission, list(submission.items.all())),
        )
        return self.page(
            f"{submission}: {submission.customer}",
            trail=[(f"Auction {auction}", auction.get_absolute_url())],
            price_url=price_url(context["shown"].item.path, as_of=submission.as_of),
            history=trail(submission),
            **context,
        )

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require("auctions.change_submission")
        submission = get_object_or_404(Submission, pk=pk)
        with self.telling_refusals():
            if "arrange" in request.POST:
                submissions.record_arrangement(submission, self.reason(), by=self.user)
            else:
                submissions.revoke(submission, self.reason(), by=self.user)
            messages.success(request, f"{submission} is {submission.status}.")
        return redirect(submission)


def workings(
    request: HttpRequest, submission: Submission, rows: Sequence[SubmissionItem]
) -> dict[str, Any]:
    """A decision's items, with the curve of the one asked for, or else of the costliest."""
    exposures = [row.exposure for row in rows]
    asked = request.GET.get("item")
    shown = next((r for r in rows if r.bid_id == asked), None) or max(
        rows, key=lambda r: r.requirement
    )
    table = answers.items_table([row.item for row in rows], exposures)
    table = table if submission.is_conversion else table.drop_columns("value")
    query = request.GET.copy()

    def to_curve(row: Any) -> str:
        query["item"] = row["bid_id"]
        return f"?{query.urlencode()}#curve"

    links = dict.fromkeys(("bid_id", "requirement"), to_curve) if submission.pk else {}
    values = [each.value or ZERO for each in exposures]
    needs = [to_cents(each) for each in point_exposures(shown.item, shown.reference_price)]
    return {
        "submission": submission,
        "advice": answers.advice(submission, exposures),
        "negative": sum((value for value in values if value < 0), ZERO),
        "positive": sum((value for value in values if value > 0), ZERO),
        "shown": shown,
        "points": list(zip(shown.item.curve, needs, strict=True)),
        "curve": _curve_chart(shown),
        "listing": Listing(
            request,
            "items",
            table.sort_by([("requirement", "descending")]),
            links=links,
            units=UNITS,
            headings={"worst_mw": "Worst point (MW)", "worst_price": "At price"},
            per_page=25,
        ),
    }


def _curve_chart(row: SubmissionItem) -> Chart:
    """Drawn from zero MW, so that a single point shows as a line."""
    curve = [(ZERO, row.item.curve[0][1]), *row.item.curve]
    worst = [
        price if index == row.worst_point + 1 else None for index, (_, price) in enumerate(curve)
    ]
    return Chart(
        f"The curve of item {row.bid_id} against its reference price",
        "Total MW",
        "$/MW",
        [float(mw) for mw, _ in curve],
        [
            Series("Curve", [price for _, price in curve]),
            Series("Reference price", [row.reference_price] * len(curve), "dashes", "second"),
            Series("Worst point", worst, "points", "bad"),
        ],
    )
