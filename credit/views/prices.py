"""The page that shows how one reference price is worked out."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from core.pages.listing import Listing
from core.reports.charts import Chart, Series
from core.reports.columns import PRICE, TEXT, table_of
from core.reports.options import Day, Options
from core.values import clock
from core.values.money import from_units
from credit.models import Requirement
from credit.rules.occurrence import Occurrence
from credit.rules.quotes import Path, PriceBook
from credit.rules.reference import Unpriced
from credit.services.accounts import basis_on
from credit.services.replays import book_of
from credit.views.base import SharedPage
from credit.views.workings import trail_to
from market.options import class_option, location_option, period_option
from market.rules.calendar import hour_start
from market.rules.periods import Period
from market.rules.prices import PLACES

HOUR_SCHEMA = {"year": TEXT, "hour_start": TEXT} | dict.fromkeys(
    ("source", "sink", "difference"), PRICE
)


class PathForm(Options):
    source = location_option()
    sink = location_option()
    period = period_option()
    class_ = class_option()
    as_of = Day(required=False, help_text="By default today.")

    def clean(self) -> None:
        if (sink := self.cleaned_data.get("sink")) and sink == self.cleaned_data.get("source"):
            self.add_error("sink", "A path needs two locations.")


@dataclass(frozen=True)
class Year:
    """One year's part in a reference price."""

    label: str
    weight: Decimal
    occurrence: Occurrence
    source: list[int]
    sink: list[int]
    mean: Decimal
    percentile: Decimal
    proxy_hours: int

    @property
    def differences(self) -> list[Decimal]:
        return [from_units(b - a, PLACES) for a, b in zip(self.source, self.sink, strict=True)]


class PricePage(SharedPage):
    """Price any path, or with `requirement`, show a price exactly as that run saw it."""

    template_name = "credit/price.html"
    permission_required = "credit.view_requirement"

    def get(self, request: HttpRequest) -> HttpResponse:
        context: dict[str, Any] = {}
        query, book = request.GET.copy(), None
        if number := query.get("requirement"):
            if not (number.isdecimal() and len(number) < 18):
                raise Http404
            requirement = get_object_or_404(
                self.visible(Requirement.objects.defer("workings"), "customer"), pk=number
            )
            context = {"run": requirement.run, "trail": trail_to(requirement, 3)}
            query["as_of"], book = str(requirement.run.as_of), book_of(requirement.run)
        next_month = Period.containing(clock.today()).month_after(1)
        form = PathForm(query or None, initial={"period": next_month, "as_of": clock.today()})
        if form.is_valid():
            asked = form.cleaned_data
            path = Path(
                asked["source"].name, asked["sink"].name, str(asked["period"]), asked["class"]
            )
            try:
                context |= self._workings(
                    path, book or basis_on(asked["as_of"] or clock.today()).book
                )
            except Unpriced as gap:
                context["problems"] = gap.problems
        return self.page(
            "Reference price" if "path" in context else "Price a path", form=form, **context
        )

    def _workings(self, path: Path, book: PriceBook) -> dict[str, Any]:
        (quote,), policy = book.quotes([path]), book.policy
        is_positive = bool(book.exact([path]).mean[0] > 0)
        level = policy.percentile_if_positive if is_positive else policy.percentile_otherwise
        level_name = f"{float(level):g}th percentile"
        years = _years(path, book)
        return {
            "path": path,
            "quote": quote,
            "as_of": book.as_of,
            "is_positive": is_positive,
            "level": level_name,
            "pooled": policy.stress_method == "pooled",
            "years": [(year, _chart(year, level_name)) for year in years],
            "recent": years[0],
            "distant": years[1],
            "listing": self._hours(years),
        }

    def _hours(self, years: list[Year]) -> Listing:
        rows = (
            {
                "year": str(year.occurrence.period),
                "hour_start": clock.central(hour_start(hour)).isoformat(" ", "minutes"),
                "source": from_units(source, PLACES),
                "sink": from_units(sink, PLACES),
                "difference": from_units(sink - source, PLACES),
            }
            for year in years
            for hour, source, sink in zip(
                year.occurrence.hours.tolist(), year.source, year.sink, strict=True
            )
        )
        units = dict.fromkeys(("source", "sink", "difference"), "$/MWh")
        return Listing(self.request, "hours", table_of(HOUR_SCHEMA, rows), units=units, per_page=12)


def _years(path: Path, book: PriceBook) -> list[Year]:
    exact, weight = book.exact([path]), book.policy.recent_year_weight
    source, sink = (int(rows[0]) for rows in book.ends([path]))
    percentiles = [exact.percentiles[0], exact.percentiles[-1]]
    return [
        Year(
            ("Recent year", "Distant year")[index],
            (weight, 1 - weight)[index].normalize(),
            occurrence,
            occurrence.prices[source].tolist(),
            occurrence.prices[sink].tolist(),
            from_units(int(exact.millionths(exact.year_means[index])[0]), 6),
            from_units(int(exact.millionths(percentiles[index])[0]), 6),
            int(occurrence.proxy_hours[[source, sink]].max()),
        )
        for index, occurrence in enumerate(book.years(path.product))
    ]


def _chart(year: Year, level: str) -> Chart:
    starts = [clock.central(hour_start(hour)) for hour in year.occurrence.hours.tolist()]
    return Chart(
        f"Hourly differences in {year.occurrence.period}, with their mean and the {level}",
        "Hour starting (Central)",
        "Sink − source ($/MWh)",
        [f"{start.day} {start:%b %H}:00" for start in starts],
        [
            Series("Hourly difference", year.differences, "trace"),
            Series("Mean", [year.mean] * len(starts), "dashes", "second"),
            Series(
                f"{level} of the opposite flow", [-year.percentile] * len(starts), "dashes", "bad"
            ),
        ],
    )
