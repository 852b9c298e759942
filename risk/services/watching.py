"""Keep each customer's reading for today in step with prices, marks, policy and its account."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.db.models import OuterRef, Subquery

from auctions.services.marks import marks_version
from core.jobs.locks import lock
from core.values import clock
from core.values.policy import current_version
from credit.models import Customer, Requirement, Run
from credit.services.accounts import last_entries, settled_through
from market.services.prices import history_at
from risk.models import RiskReading
from risk.services.readings import readings_on


def outdated_on(day: date) -> dict[int, str]:
    """The open customers whose reading is missing or rests on older inputs, with the new ones."""
    shared = f"{history_at().version} {current_version()} {settled_through()} {marks_version()}"
    newest = Requirement.objects.filter(customer=OuterRef("pk")).order_by("-run_id").values("pk")
    requirements = dict(Customer.open.values_list("pk", Subquery(newest[:1])))
    entries = last_entries(requirements.keys())
    stored = dict(RiskReading.objects.filter(day=day).values_list("customer", "inputs"))
    inputs = {pk: f"{shared} {each} {entries.get(pk)}" for pk, each in requirements.items()}
    return {pk: each for pk, each in inputs.items() if stored.get(pk) != each}


def is_due() -> bool:
    """It waits for the day's credit run, which would outdate every reading."""
    today = clock.today()
    return Run.objects.filter(as_of=today, is_study=False).exists() and bool(outdated_on(today))


def take_readings(day: date) -> list[RiskReading]:
    """Store those that are outdated. A past day that has its reading keeps it.

    The inputs' versions are read first, so a change that comes meanwhile leaves a reading outdated.
    """
    outdated = outdated_on(day)
    if day < clock.today():
        kept = set(RiskReading.objects.filter(day=day).values_list("customer", flat=True))
        outdated = {pk: inputs for pk, inputs in outdated.items() if pk not in kept}
    readings = readings_on(day, outdated.keys()) if outdated else []
    _store(day, readings, outdated)
    return readings


def latest_day() -> date | None:
    days = RiskReading.objects.filter(day__lte=clock.today()).order_by("-day")
    return days.values_list("day", flat=True).first()


@transaction.atomic
def _store(day: date, readings: list[RiskReading], inputs: Mapping[int, str]) -> None:
    lock("risk readings")
    for reading in readings:
        reading.inputs = inputs[reading.customer_id]
    RiskReading.objects.filter(day=day, customer__in=list(inputs)).delete()
    RiskReading.objects.bulk_create(readings, batch_size=50)
