"""This app's part of a customer's page, which the customer sees too."""

from typing import Any

from core.reports.charts import Chart, Series
from core.values.money import dollars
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
        [str(row["day"]) for row in rows],
        series,
    )
    text = f"As forecast on {rows[0]['day']}. {text}"
    return panel | {"chart": chart, "text": text, "outlook": _outlook(requirement, rows)}


def _outlook(requirement: Requirement, rows: list[dict[str, Any]]) -> str:
    """Whether a customer that is covered today will stay so. An outdated forecast says that."""
    ahead = [row for row in rows if row["day"] >= requirement.run.as_of]
    if requirement.status != "covered" or not ahead:
        return ""
    if short := next((row for row in ahead[1:] if row["available"] < 0), None):
        words = f"The forecast has it short by {dollars(-short['available'])} on {short['day']}"
    else:
        words = f"The forecast has it covered through {ahead[-1]['day']}"
    if ahead[0]["available"] != requirement.available:
        return f"{words}, but was made before the latest change to the account."
    return f"{words}, if nothing is traded."
