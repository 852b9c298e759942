"""The page that shows which days have prices."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Min
from django.http import HttpRequest, HttpResponse

from core.pages.base import Page
from core.values import clock
from market.models import PriceBlock
from market.rules.calendar import day_ranges, hours_in
from market.rules.periods import Period, first_day_needed
from market.rules.prices import Market
from market.services.prices import history_at, latest_priced_day


@dataclass(frozen=True)
class CoveredDay:
    day: date
    hours: int
    locations: int
    is_expected: bool

    @property
    def state(self) -> str:
        if not self.hours:
            return "missing" if self.is_expected else "outside"
        return "whole" if self.hours == hours_in(self.day) else "partial"

    def __str__(self) -> str:
        if not self.hours:
            return f"{self.day}: no prices"
        return (
            f"{self.day}: {self.hours} of {hours_in(self.day)} hours, {self.locations:,} locations"
        )


class Coverage(Page):
    template_name = "market/coverage.html"
    permission_required = "market.view_priceblock"

    def get(self, request: HttpRequest) -> HttpResponse:
        market = next((m for m in Market if m == request.GET.get("market")), Market.DAY_AHEAD)
        months = covered_months(market, clock.today())
        days = [day for month in reversed(months.values()) for day in month]
        found = {
            state: [d.day for d in days if d.state == state]
            for state in ("whole", "partial", "missing")
        }
        return self.page(
            "Price coverage",
            market=market,
            markets=list(Market),
            months=months,
            counts={state: len(days) for state, days in found.items()},
            gaps={state: day_ranges(found[state])[::-1] for state in ("missing", "partial")},
            version=history_at().version,
        )


def covered_months(market: Market, today: date) -> dict[Period, list[CoveredDay]]:
    """The newest month first. Day-ahead prices are expected for as far back as TCRs need them."""
    first = PriceBlock.objects.filter(market=market).aggregate(first=Min("day"))["first"]
    if first is None:
        return {}
    last = latest_priced_day(market) or first
    if market == Market.DAY_AHEAD:
        first = min(first, first_day_needed(today))
        last = max(last, today)
    rows = (
        history_at().rows(market, first, last).values_list("day", "priced_hours", "location_count")
    )
    stored = {day: (hours, locations) for day, hours, locations in rows}
    months, month = {}, Period.containing(last)
    while month.last_day >= first:
        months[month] = [
            CoveredDay(d, *stored.get(d, (0, 0)), first <= d <= last) for d in month.days
        ]
        month = month.month_after(-1)
    return months
