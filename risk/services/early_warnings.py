"""Warn each customer that today's forecast has going short, once until it no longer does."""

from collections import defaultdict
from typing import Any

from core.values.money import dollars
from credit.models import Customer, CustomerWarning
from credit.services.early_warnings import Crossing, record_crossings
from risk.models import Study
from risk.services.studies import rows_of


def warn_of_forecast(study: Study) -> int:
    """Returns how many warnings. A customer that the forecast leaves out stays as it was."""
    ids, days = dict(Customer.open.values_list("code", "pk")), defaultdict(list)
    for row in rows_of(study).to_pylist():
        if customer := ids.get(row["customer"]):
            days[customer].append(row)
    crossings = (_crossing(customer, own) for customer, own in days.items())
    return record_crossings(CustomerWarning.Kind.FORECAST, list(days), crossings)


def _crossing(customer: int, days: list[dict[str, Any]]) -> Crossing:
    """One that is short today gets a notice instead. It is warned if it is cured only for now."""
    short = next((row for row in days if row["status"] == "short"), None)
    if short is None or short is days[0]:
        return Crossing(customer, [])
    estimate = " That rests on an estimate of prices." if short["estimate"] == "yes" else ""
    text = (
        f"As forecast on {days[0]['day']}, you will be short of security on {short['day']} if "
        f"nothing is traded, when {short['cause']}. Your Total would be "
        f"{dollars(short['total_requirement'])}, and your available security "
        f"{dollars(short['available'])}.{estimate} Nothing is due yet."
    )
    return Crossing(customer, ["short"], f"A shortfall is forecast for {short['day']}", text)
