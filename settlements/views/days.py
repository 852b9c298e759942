"""The list of operating days, and one day's page."""

from datetime import date
from typing import Any

from django.db.models import Case, OuterRef, Q, Subquery, Value, When
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.jobs.queue import enqueue
from core.models import Job
from core.pages.base import Page
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing, first_where
from core.reports.charts import Chart, Series
from core.reports.columns import DAY, INTEGER, MONEY, PRICE, TEXT, TIME, table_of
from market.rules.calendar import hour_label
from market.rules.prices import Market
from settlements.models import OperatingDay, Settlement
from settlements.reports import ADJUSTMENT_SCHEMA, AMOUNTS, POOL_SCHEMA
from settlements.rules.partial_hours import PartialHour
from settlements.services import reviews, statements
from settlements.views.statements import HOUR, statement_listing

SCHEMA = {"day": DAY, "status": TEXT, "version": INTEGER, "collected": MONEY, "next_run": TIME}
HOUR_AMOUNTS = ("day_ahead", "real_time", "collected")
HOUR_SCHEMA = dict.fromkeys(HOUR_AMOUNTS, MONEY) | {"system_mlc": PRICE}
PARTIAL_SCHEMA = {"hour_starting": TEXT, "market": TEXT, "location": TEXT, "intervals": INTEGER}
NEEDS_STAFF = {
    "stopped": ~Q(problems=""),
    "partial": ~Q(partial_hours=[]),
    "adjustment_waits": ~Q(adjustment={}),
}


class DayList(Page):
    template_name = "settlements/days.html"
    permission_required = "settlements.view_settlement"

    def get(self, request: HttpRequest) -> HttpResponse:
        versions = Settlement.objects.filter(day=OuterRef("pk")).order_by("-version")
        newest = {n: Subquery(versions.values(n)[:1]) for n in ("stage", "version", "collected")}
        status = Case(
            *(When(condition, then=Value(word)) for word, condition in NEEDS_STAFF.items()),
            default=Coalesce(newest.pop("stage"), Value("waiting")),
        )
        listing = QueryListing(
            request,
            "days",
            OperatingDay.objects.order_by(*map(first_where, NEEDS_STAFF.values()), "-day"),
            SCHEMA,
            sources=newest | {"status": status, "next_run": "due"},
            links=dict.fromkeys(
                ("day", "collected"), lambda row: reverse("operating-day", args=[row["day"]])
            ),
            headings={"collected": "Over-collected losses"},
            totals=["collected"],
            between="day",
            empty=(
                "Nothing is loaded. Load locations with their Loss Pools, prices, then positions."
            ),
        )
        return self.page("Settlements", listing=listing)


class DayPage(Page):
    template_name = "settlements/day.html"
    permission_required = "settlements.view_settlement"
    actions = {
        "settle": "settlements.add_settlement",
        "accept": "settlements.add_settlement",
        "book": "settlements.change_settlement",
        "decline": "settlements.change_settlement",
    }

    def get(self, request: HttpRequest, day: date) -> HttpResponse:
        state = get_object_or_404(OperatingDay, day=day)
        versions = {str(each.version): each for each in state.settlements.defer("basis", "hours")}
        shown = versions.get(request.GET.get("version", "")) or versions.get(str(len(versions)))
        return self.page(
            f"Operating day {day}",
            trail=[("Settlements", reverse("operating-days"))],
            state=state,
            versions=versions.values(),
            problems=state.problems.splitlines(),
            history=trail(state),
            **self._what_waits(state),
            **self._figures(shown) if shown else {},
        )

    def do_settle(self) -> Job:
        return enqueue("settlement", by=self.user, as_of=self.kwargs["day"])

    def do_accept(self) -> str:
        settlement = reviews.accept_partial_hours(
            self.kwargs["day"], self.reason(), by=self.user, seen=self._seen()
        )
        return f"Accepted. What stands is {settlement}."

    def do_book(self) -> str:
        return f"The adjustment is booked, as {self._decide(is_booked=True)}."

    def do_decline(self) -> str:
        self._decide(is_booked=False)
        return "The day stays as it was booked."

    def _decide(self, *, is_booked: bool) -> Settlement | None:
        return reviews.decide_adjustment(
            self.kwargs["day"], self.reason(), is_booked=is_booked, by=self.user, seen=self._seen()
        )

    def _seen(self) -> str:
        """A form without its fingerprint has seen nothing."""
        return self.request.POST.get("seen") or "nothing"

    def _what_waits(self, state: OperatingDay) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if state.partial_hours:
            rows = (
                each._asdict()
                | {"hour_starting": hour_label(each.hour), "market": Market(each.market).label}
                for each in map(PartialHour._make, state.partial_hours)
            )
            found["partial_seen"] = reviews.fingerprint(state.partial_hours)
            found["partial"] = Listing(
                self.request,
                "partial",
                table_of(PARTIAL_SCHEMA, rows),
                headings={"intervals": "Five-minute prices, of 12"},
                per_page=10,
            )
        if state.adjustment:
            found["adjustment_seen"] = reviews.fingerprint(state.adjustment)
            found["adjustment"] = Listing(
                self.request,
                "adjustment",
                table_of(ADJUSTMENT_SCHEMA, statements.adjustment_rows(state)),
                headings={"booked": "Booked so far", "amount": "Under today's rules"},
                totals=["booked", "adjustment", "amount"],
                per_page=25,
            )
        return found

    def _figures(self, settlement: Settlement) -> dict[str, Any]:
        hours = list(statements.hour_rows(settlement))
        pools = table_of({"_hour": TEXT} | POOL_SCHEMA, statements.pool_rows(settlement))
        by_hour = table_of({"_hour": TEXT} | HOUR_SCHEMA, hours)
        by_pool = (
            pools.group_by("pool")
            .aggregate([("amount", "sum")])
            .sort_by([("amount_sum", "descending")])[:30]
        )
        return {
            "settlement": settlement,
            "notes": settlement.notes,
            "cause": statements.causes_of(settlement),
            "hourly_chart": Chart(
                "Over-collected losses by hour",
                "Hour starting",
                "$",
                [row["_hour"][:5] for row in hours],
                [
                    Series("Collected", [row["collected"] for row in hours], "bars"),
                    Series(
                        "Day-ahead alone",
                        [row["day_ahead"] for row in hours],
                        "dashes",
                        "second",
                    ),
                ],
            ),
            "pool_chart": Chart(
                "The day's distribution by Loss Pool",
                "Loss Pool",
                "$",
                by_pool["pool"].to_pylist(),
                [Series("Shared out", by_pool["amount_sum"].to_pylist(), "bars", "good")],
            ),
            "owners": statement_listing(
                self.request, settlement.statements.order_by("-amount"), ["owner"]
            ),
            "hours": Listing(
                self.request,
                "hours",
                by_hour.rename_columns(HOUR),
                units={"system_mlc": "$/MWh"},
                totals=HOUR_AMOUNTS,
            ),
            "pools": Listing(
                self.request,
                "pools",
                pools.rename_columns(HOUR),
                units={"mlc": "$/MWh"},
                filters=["pool"],
                totals=list(AMOUNTS),
                per_page=25,
            ),
        }
