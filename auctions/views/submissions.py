"""A submission's page: its decision, each item's workings, and what staff can do with it."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from auctions import answers
from auctions.actions import ARRANGE, LET_IN
from auctions.assessment import items_table
from auctions.models import Submission, SubmissionItem
from auctions.services import submissions
from auctions.services.close import require_held_out
from auctions.services.outlook import arrangement_warning
from auctions.services.pending import exported
from core.access.audit import trail
from core.access.proposals import pending_about, propose
from core.files.tables.cells import MONEY_ABOVE_ZERO, Text
from core.pages.base import TRADER
from core.pages.listing import Listing
from core.pages.views.proposals import SENT_FOR_APPROVAL
from core.records.previews import previewed
from core.reports.charts import Chart, Series
from core.reports.options import Day, Options, Parsed
from core.values.money import ZERO, dollars, to_cents
from credit.rules.submissions import point_exposures
from credit.views.base import SharedPage
from credit.views.exhibits import price_url

UNITS = {"reference_price": "$/MW", "worst_price": "$/MW"}


class ArrangementForm(Options):
    reason = Parsed(
        Text(2_000),
        label="Alternate credit arrangement",
        widget=forms.TextInput({"size": 40}),
        help_text="Once a manager approves, it lets these self-conversions in (5A.6.4).",
    )
    amount = Parsed(
        MONEY_ABOVE_ZERO, required=False, label="Amount ($)", help_text="By default what they need."
    )
    last_day = Day(required=False, help_text="By default their TCRs' last.")


class SubmissionPage(SharedPage):
    template_name = "auctions/submission.html"
    permission_required = "auctions.view_submission"
    actions = dict.fromkeys(("arrange", "revoke", "let_in"), "auctions.change_submission")
    actions |= {"withdraw": TRADER}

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
            form=ArrangementForm(),
            kept_offers=submission.kept_offers.all() if submission.status == "held_out" else (),
            can_still_win=submission.status == "revoked"
            and not auction.cleared
            and submission.items.filter(exported()).exists(),
            waiting=pending_about(submission),
            history=trail(submission),
            **context,
        )

    @previewed("Record an alternate credit arrangement")
    def do_arrange(self) -> str:
        submission, asked = self.submission, self.given(ArrangementForm)
        amount, last_day = submissions.arrangement_terms(
            submission, asked["amount"], asked["last_day"]
        )
        title = (
            f"Let in submission {submission.pk} of {submission.customer} by arrangement, for "
            f"{dollars(amount)} through {last_day}"
        )
        if warning := arrangement_warning(submission, amount, last_day):
            title = f"{title}. {warning}"
        terms = {"submission": submission.pk, "amount": amount, "last_day": last_day}
        propose(ARRANGE, title, asked["reason"], by=self.user, about=submission, **terms)
        return f"{SENT_FOR_APPROVAL} {warning}".rstrip()

    @previewed("Let the submission back in")
    def do_let_in(self) -> str:
        require_held_out(submission := self.submission)
        title = f"Let submission {submission.pk} of {submission.customer} back in, unsecured"
        propose(
            LET_IN, title, self.reason(), by=self.user, about=submission, submission=submission.pk
        )
        return SENT_FOR_APPROVAL

    @previewed("Revoke the approval")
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
    table = items_table([row.item for row in rows], exposures)
    table = table if submission.is_conversion else table.drop_columns("value")
    query = request.GET.copy()

    def to_curve(row: Any) -> str:
        query["item"] = row["bid_id"]
        return f"?{query.urlencode()}#curve"

    links = dict.fromkeys(("bid_id", "requirement"), to_curve) if submission.pk else {}
    values = [each.value or ZERO for each in exposures]
    return {
        "submission": submission,
        "warning": answers.warning(submission),
        "advice": answers.advice(submission, exposures),
        "negative": sum((value for value in values if value < 0), ZERO),
        "positive": sum((value for value in values if value > 0), ZERO),
        "shown": shown,
        "points": _tested_points(shown),
        "curve": _curve_chart(shown),
        "listing": Listing(
            request,
            "items",
            table.sort_by([("requirement", "descending")]),
            links=links,
            totals=[] if submission.is_conversion else ["requirement"],
            units=UNITS,
            headings={"worst_mw": "Worst MW", "worst_price": "At price"},
            per_page=25 if submission.pk else len(rows),
            is_fixed=not submission.pk,
        ),
    }


class TestedPoint(NamedTuple):
    mw: Decimal
    price: Decimal
    exposure: Decimal
    is_worst: bool
    is_between: bool = False


def _tested_points(row: SubmissionItem) -> list[TestedPoint]:
    """The curve's own points, and the worst MW if that lies between two of them."""
    between, exposures = row.exposure.between, point_exposures(row.item, row.reference_price)
    points = [
        TestedPoint(mw, price, to_cents(exposure), not between and place == row.worst_point)
        for place, ((mw, price), exposure) in enumerate(zip(row.item.curve, exposures, strict=True))
    ]
    if between:
        (shown,) = point_exposures(row.item._replace(curve=[between]), row.reference_price)
        exposure = to_cents(shown) if row.minimum else row.requirement
        points.insert(row.worst_point + 1, TestedPoint(*between, exposure, True, is_between=True))
    return points


def _curve_chart(row: SubmissionItem) -> Chart:
    """Drawn from zero MW, so that a single point shows as a line."""
    points = _tested_points(row)
    curve = [(ZERO, points[0].price), *((each.mw, each.price) for each in points)]
    worst = [None, *(each.price if each.is_worst else None for each in points)]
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
