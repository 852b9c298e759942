from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from commitment.models import Solve
from commitment.rules.case import PRODUCTS
from commitment.tables import commitment_notes, commitment_tables, pricing_tables
from core.pages.base import Page
from core.pages.listing import Listing
from core.reports.charts import Chart, Series
from core.reports.labels import label
from core.storage.compression import unpack

PER_MWH = dict.fromkeys(("lmp", "congestion", "shadow_price", "price"), "$/MWh")
TOTALS = ("cost", "revenue", "payment")
WORDS = {"product": {name: label(name) for name in PRODUCTS}}
PARTS = {
    "actions": ("Steps taken", "No shortage or surplus step was needed."),
    "manual": ("Manual commitments", ""),
    "binding": ("Binding constraints", ""),
    "make-whole": ("Make-whole payments", ""),
    "reserves": ("Reserve prices", ""),
    "prices": ("Prices", ""),
    "output": ("Dispatch", ""),
}
"""Each table's heading, and what to say if it is empty. With nothing to say, it is left out."""


class SolvePage(Page):
    template_name = "commitment/solve.html"
    permission_required = "commitment.view_casefile"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        solve = get_object_or_404(Solve.objects.select_related("case"), pk=pk)
        result = unpack(solve.result)
        summary, pricing = result["commitment"], result.get("pricing")
        tables = commitment_tables(summary) | (pricing_tables(pricing) if pricing else {})
        listings = {
            name: Listing(
                request,
                name,
                tables[name],
                units=PER_MWH,
                totals=TOTALS,
                words=WORDS,
                empty=empty,
                per_page=12,
            )
            for name, (_, empty) in PARTS.items()
            if name in tables and (empty or len(tables[name]))
        }
        lead, *warnings = commitment_notes(summary)
        hours = [str(hour) for hour in range(1, solve.case.hours + 1)]
        return self.page(
            str(solve),
            trail=[
                ("Commitment", reverse("commitment-cases")),
                (solve.case.name, solve.case.get_absolute_url()),
            ],
            lead=lead,
            problems=warnings,
            notes=pricing["unmet"]
            if pricing
            else [f"It is not priced: {result['unpriced']['because']}"],
            hours=hours,
            on=sorted(
                (each for each in summary["on"].items() if any(each[1])),
                key=lambda each: -sum(each[1]),
            ),
            idle=[name for name, own in summary["on"].items() if not any(own)],
            capacity=_capacity_chart(result["capacity"], hours),
            lmps=pricing and _price_chart(pricing, hours),
            listings=[(PARTS[name][0], listing) for name, listing in listings.items()],
            **{f"listing_{number}": each for number, each in enumerate(listings.values())},
        )


def _capacity_chart(figures: dict[str, list[float]], hours: list[str]) -> Chart:
    ranges = [
        (Decimal(str(low)), Decimal(str(high)))
        for low, high in zip(figures["minimums"], figures["maximums"], strict=True)
    ]
    series = [
        Series("Committed, minimum to maximum", ranges, "bars", "pale"),
        Series("Maximums must reach", figures["most_needed"], "dashes", "bad"),
        Series("Minimums must stay under", figures["least_allowed"], "dashes", "second"),
    ]
    return Chart("Committed capacity against need", "Hour", "MW", hours, series)


def _price_chart(pricing: dict[str, Any], hours: list[str]) -> Chart:
    by_hour = [list(map(Decimal, each)) for each in zip(*pricing["prices"].values(), strict=True)]
    series = [
        Series("Highest LMP", list(map(max, by_hour))),
        Series("Lowest LMP", list(map(min, by_hour)), "dashes", "second"),
    ]
    return Chart("The range of prices", "Hour", "$/MWh", hours, series)
