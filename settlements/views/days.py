from datetime import date
from typing import Any

from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.jobs.queue import enqueue
from core.models import Job
from core.pages.base import Page
from core.pages.listing import MOST_LISTED, Listing
from core.reports.charts import Chart, Series
from core.reports.columns import DAY, INTEGER, MONEY, PRICE, TEXT, table_of
from core.templatetags.desk import figure
from settlements.models import OperatingDay, Settlement
from settlements.reports import POOL_SCHEMA
from settlements.services import statements
from settlements.views.statements import HOUR, statement_listing

SCHEMA = {"day": DAY, "status": TEXT, "version": INTEGER, "collected": MONEY, "next_run": TEXT}
HOUR_SCHEMA = dict.fromkeys(("day_ahead", "real_time", "collected"), MONEY) | {"system_mlc": PRICE}


class DayList(Page):
    template_name = "settlements/days.html"
    permission_required = "settlements.view_settlement"

    def get(self, request: HttpRequest) -> HttpResponse:
        newest = Settlement.objects.filter(day=OuterRef("pk")).order_by("-version")
        days = OperatingDay.objects.annotate(
            **{
                name: Subquery(newest.values(name)[:1])
                for name in ("stage", "version", "collected")
            }
        ).values()[:MOST_LISTED]
        rows = (
            dict(each)
            | {"status": "stopped" if each["problems"] else dict(each)["stage"] or "waiting"}
            | {"next_run": figure(each["due"])}
            for each in sorted(days, key=lambda each: not each["problems"])
        )
        listing = Listing(
            request,
            "days",
            table_of(SCHEMA, rows),
            links=dict.fromkeys(
                ("day", "collected"), lambda row: reverse("operating-day", args=[row["day"]])
            ),
            headings={"collected": "Over-collected losses"},
            empty=(
                "Nothing is loaded. Load locations with their Loss Pools, prices, then positions."
            ),
        )
        return self.page("Settlements", listing=listing)


class DayPage(Page):
    template_name = "settlements/day.html"
    permission_required = "settlements.view_settlement"
    actions = {"settle": "settlements.add_settlement"}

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
            **self._figures(shown) if shown else {},
        )

    def do_settle(self) -> Job:
        return enqueue("settlement", by=self.user, as_of=self.kwargs["day"])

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
                self.request, "hours", by_hour.rename_columns(HOUR), units={"system_mlc": "$/MWh"}
            ),
            "pools": Listing(
                self.request,
                "pools",
                pools.rename_columns(HOUR),
                units={"mlc": "$/MWh"},
                per_page=25,
            ),
        }
