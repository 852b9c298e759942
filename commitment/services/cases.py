"""Stored cases: staff's orders, and solving."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone

from commitment.models import CaseFile, Guide, ManualOrder
from commitment.options import commit_within
from commitment.readers.cases import case_from, read_document
from commitment.rules.case import Case, in_mw
from commitment.rules.pricing import price
from commitment.rules.schedule import Schedule
from core.access.audit import Actor, audit
from core.files.tables.sources import Source
from core.jobs.locks import lock
from core.jobs.queue import Work
from core.storage.compression import decompress, pack
from core.values.problems import Problem, Refused, unknown
from market.services.grids import grid_of


def document_of(stored: CaseFile) -> dict[str, Any]:
    """The file, with the orders that staff have added."""
    document = read_document(Source.from_bytes(stored.name, decompress(stored.content)))
    orders = [
        {"id": each.resource, "hours": list(range(each.first_hour, each.last_hour + 1))}
        | {"commit": each.is_on, "reason": each.reason, "recovery": each.recovery}
        for each in stored.orders.all()
    ]
    return document | {"manual": [*(document.get("manual") or []), *orders]}


def case_of(stored: CaseFile, document: dict[str, Any] | None = None) -> Case:
    return case_from(
        document or document_of(stored), stored.name, grid_of(stored.grid) if stored.grid else None
    )


def standing_case(number: int) -> CaseFile:
    """For a step that was asked for earlier, since when the case may have been voided."""
    if (stored := CaseFile.objects.filter(pk=number).first()) is None:
        raise Refused(f"Case {number} has been voided.")
    return stored


@transaction.atomic
def add_order(stored: CaseFile, *, by: Actor, **terms: Any) -> ManualOrder:
    order = _save_order(ManualOrder(case=stored, **terms))
    audit("order.added", stored, by=by, reason=f"{order}: {order.reason}", recovery=order.recovery)
    return order


@transaction.atomic
def correct_order(order: ManualOrder, terms: Mapping[str, Any], *, by: Actor, reason: str) -> None:
    """Schedules that were solved with it stay as they are."""
    was = str(order)
    for name, value in terms.items():
        setattr(order, name, value)
    _save_order(order)
    audit("order.corrected", order.case, by=by, reason=f"{was} is now {order}: {reason}")


def _save_order(order: ManualOrder) -> ManualOrder:
    lock(f"case {order.case_id}")
    stored = standing_case(order.case_id)
    if order.last_hour < order.first_hour:
        raise Refused(Problem("is before the first hour.", column="Last hour"))
    if order.last_hour > stored.hours:
        raise Refused(Problem(f"expected hours from 1 to {stored.hours}.", column="Last hour"))
    known = [str(each["id"]) for each in document_of(stored)["resources"]]
    if order.resource not in known:
        raise Refused(Problem(unknown("resource", order.resource, known), column="Resource"))
    order.save()
    order.refresh_from_db()
    case_of(stored)  # It refuses an order that does not fit.
    return order


def apply_guide(stored: CaseFile, guide: Guide, *, by: Actor) -> ManualOrder:
    terms = {
        name: getattr(guide, name) for name in ("resource", "first_hour", "last_hour", "is_on")
    }
    return add_order(
        stored, by=by, reason=f"Guide {guide}: {guide.reason}"[:2_000], recovery="local", **terms
    )


@transaction.atomic
def remove_order(order: ManualOrder, *, by: Actor) -> None:
    audit("order.removed", order.case, by=by, reason=str(order))
    ManualOrder.objects.filter(pk=order.pk).update(voided=timezone.now())


def solve(work: Work) -> str:
    stored = standing_case(work.arguments["case"])
    work.progress("Committing", 0, 2)
    schedule = commit_within(case_of(stored), work.arguments)
    work.progress("Pricing", 1, 2)
    result = {"commitment": schedule.summary(), "capacity": _capacity(schedule)}
    try:
        result["pricing"] = price(schedule).summary()
    except Refused as refusal:
        result["unpriced"] = {"because": str(refusal)}
    made = stored.solves.create(result=pack(result), by=work.by)
    work.address = made.get_absolute_url()
    return f"{made} is stored, with an optimality gap of {schedule.gap:.3%}."


def _capacity(schedule: Schedule) -> dict[str, Any]:
    case, on = schedule.case, schedule.on
    figures = {
        "maximums": (case.each("maximum") * on).clip(max=10**6).sum(axis=0),
        "minimums": (case.each("minimum") * on).sum(axis=0),
        "most_needed": case.most_needed,
        "least_allowed": case.least_allowed,
    }
    return {name: [float(in_mw(mw)) for mw in hours] for name, hours in figures.items()}
