"""The report of each customer's position on the days ahead."""

from collections import Counter

import pyarrow as pa

from core.reports.charts import Chart, Series
from core.reports.columns import DAY, MONEY, TEXT, table_of
from core.reports.kinds import Request, reports
from core.reports.options import Day, Options
from core.values import clock
from credit.models import Customer
from credit.services.accounts import basis_on
from market.rules.calendar import days_between
from risk.reports.base import LongStudy
from risk.services.forecasts import HORIZON, forecast_all

SCHEMA = {"customer": TEXT, "day": DAY, "status": TEXT} | dict.fromkeys(
    ("security", "total_requirement", "available"), MONEY
)
SCHEMA |= {"estimate": TEXT, "cause": TEXT}


@reports.register
class ForecastReport(LongStudy):
    name = "forecast"
    title = "45-day forecast"
    help = "Each customer's position on each coming day, if nothing is traded and security expires."

    class options(Options):
        as_of = Day(required=False, help_text="By default today.")

    def build(self, request: Request) -> pa.Table:
        today = request.options["as_of"] or clock.today()
        codes, rows = dict(Customer.objects.values_list("pk", "code")), []
        forecasts = forecast_all(codes.keys(), basis_on(today), request.progress)
        for customer, days, unpriced in sorted(forecasts, key=lambda each: codes[each.customer]):
            if unpriced:
                request.notes.append(f"{codes[customer]} is left out. {unpriced}")
            rows += [
                each._asdict()
                | {
                    "customer": codes[customer],
                    "status": "short" if each.is_short else "covered",
                    "estimate": "yes" if each.is_estimate else "no",
                }
                for each in days
            ]
        short = Counter(row["day"] for row in rows if row["is_short"])
        ahead = days_between(today, today + HORIZON)
        request.chart = Chart(
            "Customers who would be short",
            "Day",
            "Customers",
            [f"{day.day} {day:%b}" for day in ahead],
            [Series("Customers short", [short[day] for day in ahead], "steps", "bad")],
        )
        return table_of(SCHEMA, rows)
