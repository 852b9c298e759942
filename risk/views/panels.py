"""This app's part of a customer's page, which the customer sees too."""

from typing import Any

from core.reports.charts import Chart, Series
from core.values.problems import Refused
from credit.models import Requirement
from risk.reports.attribution import waterfall
from risk.services.attribution import attribution_between, day_before, movers_in_words
from risk.services.studies import latest_forecast

TEMPLATE = {"template": "risk/panel.html"}


def attribution_panel(requirement: Requirement) -> dict[str, Any]:
    try:
        found = attribution_between(old := day_before(requirement), requirement)
    except Refused as refusal:
        return TEMPLATE | {"title": "Why the Total moved", "text": str(refusal)}
    title = f"Why the Total moved since {old.run.as_of}"
    return TEMPLATE | {"title": title, "chart": waterfall(found), "text": movers_in_words(found)}


def forecast_panel(requirement: Requirement) -> dict[str, Any]:
    panel = TEMPLATE | {"title": "The next 45 days, if nothing is traded"}
    if not (rows := latest_forecast(requirement.customer.code)):
        return panel | {
            "text": "There is no forecast yet. One is made each morning, if prices allow."
        }
    short = next((row for row in rows if row["available"] < 0), None)
    text = "It stays covered." if short is None else "It is short already."
    if short and short is not rows[0]:
        text = f"It goes short on {short['day']}, when {short['cause']}."
    series = [
        Series(
            "Available",
            [row["available"] if row["estimate"] == "no" else None for row in rows],
            "steps",
        ),
        Series(
            "Estimated",
            [row["available"] if row["estimate"] == "yes" else None for row in rows],
            "dashes",
            "second",
        ),
    ]
    chart = Chart(
        "Available security by day",
        "Day",
        "Available ($)",
        [f"{r['day'].day} {r['day']:%b}" for r in rows],
        series,
    )
    return panel | {"chart": chart, "text": f"As forecast on {rows[0]['day']}. {text}"}
