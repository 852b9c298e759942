from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from auctions import answers
from auctions.actions import ARRANGE
from auctions.models import Submission, SubmissionItem
from auctions.services import submissions
from core.charts import Chart, Series
from core.money import ZERO, to_cents
from core.problems import Refused
from core.services.audit import trail
from core.services.proposals import pending_about, propose
from core.views.base import PARTICIPANT
from core.views.listing import Listing
from core.views.proposals import SENT_FOR_APPROVAL
from credit.rules.submissions import point_exposures
from credit.views.base import SharedPage
from credit.views.exhibits import price_url

UNITS = {"reference_price": "$/MW", "worst_price": "$/MW"}


class SubmissionPage(SharedPage):
    template_name = "auctions/submission.html"
    permission_required = "auctions.view_submission"
    actions = dict.fromkeys(("arrange", "revoke"), "auctions.change_submission") | {
        "withdraw": PARTICIPANT
    }

    @cached_property
    def submission(self) -> Submission:
        stored = Submission.objects.select_related("customer", "auction")
        return get_object_or_404(self.visible(stored, "customer"), pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        submission, auction = self.submission, self.submission.auction
        context = workings(request, submission, list(submission.items.all()))
        return self.page(
            f"{submission}: {submission.customer}",
            trail=[]
            if self.user.is_participant
            else [(f"Auction {auction}", auction.get_absolute_url())],
            price_url=price_url(context["shown"].item.path, as_of=submission.as_of),
            waiting=pending_about(submission),
            history=trail(submission),
            **context,
        )

    def do_arrange(self) -> str:
        if (submission := self.submission).status != Submission.Status.DEFICIENT:
            raise Refused(f"{submission} is {submission.status}, and needs no arrangement.")
        title = f"Let in submission {submission.pk} of {submission.customer} by arrangement"
        propose(
            ARRANGE, title, self.reason(), by=self.user, about=submission, submission=submission.pk
        )
        return SENT_FOR_APPROVAL

    def do_revoke(self) -> str:
        submissions.revoke(self.submission, self.reason(), by=self.user)
        return "The approval is revoked."

    def do_withdraw(self) -> str:
        submissions.withdraw(self.submission, by=self.user)
        return "Withdrawn."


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
            per_page=25 if submission.pk else len(rows),
            is_fixed=not submission.pk,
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
