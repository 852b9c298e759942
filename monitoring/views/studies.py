"""Mitigation studies: running one, its result, and each offer's tests."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from commitment.models import CaseFile
from commitment.options import SolverOptions
from core.files.tables.cells import Number
from core.jobs.queue import enqueue
from core.models import Job
from core.pages.base import Page
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing
from core.reports.charts import Chart, Series
from core.reports.columns import DAY, INTEGER, MONEY, TEXT, table_of
from core.reports.labels import label
from core.reports.options import Day, Parsed
from core.values import clock
from monitoring.models import Offer, Study
from monitoring.rules.markets import DAY_AHEAD, STUDIED_MARKETS
from monitoring.rules.mitigation import Finding
from monitoring.rules.offers import limit_of, side_by_side
from monitoring.services.studies import Result, result_of

MARKETS = {name: each.title for name, each in STUDIED_MARKETS.items()}
OUTCOMES = {
    "mitigated": "The parts that failed are replaced by the mitigated offer.",
    "excepted": "It failed on conduct and impact, but stands under an exception.",
    "not dispatchable": "It failed on conduct, but cannot be dispatched, so real time leaves it.",
    "no impact": "It has local market power and failed on conduct, but not on impact.",
    "no market power": "It failed on conduct, but has no local market power, so it stands.",
    "no cost data": "No cost data is filed, so its conduct could not be tested.",
    "passed": "It is within every conduct threshold.",
}
"""The gravest first."""


def last_offer_day() -> date:
    return Offer.objects.aggregate(last=Max("day"))["last"] or clock.today()


class StudyForm(SolverOptions):
    case = forms.ModelChoiceField(
        CaseFile.objects.defer("content"), empty_label=None, help_text="Loaded under Commitment."
    )
    day = Day(initial=last_offer_day, help_text="Whose offers and costs to use.")
    market = forms.ChoiceField(
        choices=MARKETS, required=False, help_text="Later markets use later updates."
    )
    first_hour = Parsed(
        Number(0, Decimal(1), Decimal(25)),
        required=False,
        help_text="The hour of the day that the case begins with. By default 1.",
    )
    field_order = ["case", "day", "market", "first_hour"]

    def clean_market(self) -> str:
        return str(self.cleaned_data["market"] or DAY_AHEAD)


class StudyList(Page):
    template_name = "monitoring/studies.html"
    permission_required = "monitoring.view_study"
    actions = {"run": "monitoring.add_study"}

    def get(self, request: HttpRequest) -> HttpResponse:
        listing = QueryListing(
            request,
            "studies",
            Study.objects.all(),
            {"study": INTEGER, "day": DAY, "market": TEXT, "case": TEXT, "result": TEXT},
            sources={"study": "id", "case": "case__name", "result": "summary"},
            links=dict.fromkeys(
                ("study", "result"), lambda row: reverse("mitigation", args=[row["study"]])
            ),
            words={"market": MARKETS},
            filters=["market"],
            between="day",
            empty="None has been run. Choose a case and a day above.",
        )
        return self.page("Mitigation", listing=listing, form=StudyForm())

    def do_run(self) -> Job:
        asked = self.given(StudyForm)
        return enqueue(
            "mitigation", by=self.user, case=asked.pop("case").pk, as_of=asked.pop("day"), **asked
        )


class StudyPage(Page):
    template_name = "monitoring/study.html"
    permission_required = "monitoring.view_study"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        study = get_object_or_404(Study, pk=pk)
        result = result_of(study)
        schema = dict.fromkeys(
            ("resource", "status", "conduct_failed", "local_market_power", "parameters_failed"),
            TEXT,
        )
        rows = (
            {
                "resource": each.resource,
                "status": each.outcome,
                "conduct_failed": ", ".join(map(label, each.failed_parts)) or None,
            }
            | {
                "local_market_power": "; ".join(each.power) or None,
                "parameters_failed": ", ".join(map(label, each.parameters)) or None,
                "_row": row,
            }
            for row, each in sorted(
                enumerate(result.findings), key=lambda pair: list(OUTCOMES).index(pair[1].outcome)
            )
        )
        links = {"resource": lambda row: reverse("finding", args=[pk, row["_row"]])}
        return self.page(
            str(study),
            trail=[("Mitigation", reverse("mitigations"))],
            study=study,
            market=MARKETS[study.market],
            result=result,
            notes=result.notes,
            offers=Listing(
                request, "offers", table_of(schema | {"_row": INTEGER}, rows), links=links
            ),
            prices=_prices(request, result),
        )


class FindingPage(Page):
    template_name = "monitoring/finding.html"
    permission_required = "monitoring.view_study"

    def get(self, request: HttpRequest, pk: int, row: int) -> HttpResponse:
        study = get_object_or_404(Study, pk=pk)
        result = result_of(study)
        if row >= len(result.findings):
            raise Http404
        finding = result.findings[row]
        return self.page(
            f"Offer of {finding.resource} for {study.day}",
            trail=[("Mitigation", reverse("mitigations")), (str(study), study.get_absolute_url())],
            finding=finding,
            verdict=OUTCOMES[finding.outcome],
            result=result,
            plot=_curves(finding),
        )


def _prices(request: HttpRequest, result: Result) -> Listing:
    rows = (
        {
            "hour": hour,
            "bus": bus,
            "as_offered": before,
            "as_settled": after,
            "difference": before - after,
        }
        for bus, own in result.prices["initial"].items()
        for hour, (before, after) in enumerate(
            zip(own, result.prices["final"][bus], strict=True), 1
        )
    )
    figures = ("as_offered", "as_settled", "difference")
    table = table_of({"hour": INTEGER, "bus": TEXT, **dict.fromkeys(figures, MONEY)}, rows)
    return Listing(
        request,
        "prices",
        table.sort_by([("difference", "descending")]),
        units=dict.fromkeys(figures, "$/MWh"),
        per_page=10,
    )


def _curves(finding: Finding) -> Chart | None:
    if not (finding.mitigated and finding.offer.curve):
        return None
    threshold, lower, points = finding.conduct[0].threshold, Decimal(0), list[Any]()
    for upper, offered, cost in side_by_side(finding.offer.curve, finding.mitigated.curve):
        points += [(float(mw), offered, cost, limit_of(cost, threshold)) for mw in (lower, upper)]
        lower = upper
    mw, offers, costs, limits = zip(*points, strict=True)
    series = [
        Series("Offer", offers, "steps", "bad" if "energy" in finding.failed_parts else "primary"),
        Series("Mitigated offer", costs, "steps", "good"),
        Series(f"Threshold, {threshold:.1%} above", limits, "dashes", "muted"),
    ]
    return Chart(
        "The energy offer over its mitigated curve and threshold",
        "Output (MW)",
        "$/MWh",
        mw,
        series,
    )
