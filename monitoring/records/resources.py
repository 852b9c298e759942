"""Areas, resources and their factors, as records."""

from collections.abc import Iterator, Sequence
from typing import Any

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.records.kinds import RecordStep, record_kinds
from core.values.problems import counted
from monitoring.models import Area, Factor, Resource
from monitoring.records.base import MonitorRecords, as_typed
from monitoring.rules.offers import PARAMETERS
from monitoring.services.changes import (
    days_with_obligations,
    note_constraints,
    note_days_run,
    reassess,
)

OF_A_RESOURCE = (
    "offers",
    "cost-filings",
    "mitigation-exceptions",
    "resource-hours",
    "resource-factors",
)
"""The kinds of record that can rest on a resource."""


@record_kinds.register
class Areas(MonitorRecords[Area]):
    name = "areas"
    model = Area
    lookups = {"area": "name"}
    suggestions = {}
    lead = "An area that the Commission has approved. Each resource names the area that it is in."
    void_help = "An area that was entered by mistake. To end a designation, give it a last day."

    def lock(self, records: Sequence[Area]) -> None:
        lock("load resources")

    def resting_on(self, record: Area) -> Iterator[str]:
        return (f"the resource {each}" for each in record.resources.all())


def _verify(resource: Resource, asked: dict[str, Any], by: Actor) -> str:
    kind = record_kinds["resources"]
    (cells,) = kind.state_of([resource.name]).values()
    kind.enter([cells], reason="", by=by, update=False)
    audit("resource.verified", resource, by=by, reason=asked["reason"])
    return f"{resource} is verified, so what its owner sends for it is now used."


@record_kinds.register
class Resources(MonitorRecords[Resource]):
    name = "resources"
    model = Resource
    lookups = {
        "resource": "name",
        "owner": "owner__code",
        "location": "location__name",
        "area": "area__name",
    }
    readers = dict.fromkeys(("capability_mw", *PARAMETERS), as_typed)
    suggestions = {k: v for k, v in MonitorRecords.suggestions.items() if k != "resource"}
    lead = "A generator or a demand response resource, with its reference levels (AF 3.6)."
    void_help = "A resource that was entered by mistake. To retire one, give it a last day."
    steps = (
        RecordStep(
            "verify",
            "Verify",
            "Accept it as its owner registered it. A correction verifies it too.",
            "monitoring.add_resource",
            _verify,
            applies_to=lambda resource: not (resource.is_verified or resource.voided),
        ),
    )

    def lock(self, records: Sequence[Resource]) -> None:
        lock(*(f"load {kind}" for kind in OF_A_RESOURCE))
        lock(*(f"resource {each.pk}" for each in records))

    def resting_on(self, record: Resource) -> Iterator[str]:
        for kind in (record_kinds[name] for name in OF_A_RESOURCE):
            if number := kind.standing().filter(resource=record).count():
                yield counted(number, kind.noun)

    def withdraw(self, records: Sequence[Resource], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        owners = {each.owner_id for each in records}
        note_days_run(Resource.objects.filter(owner__in=owners))
        reassess(days_with_obligations(owners))


@record_kinds.register
class Factors(MonitorRecords[Factor]):
    name = "resource-factors"
    model = Factor
    audits_each_loaded = False
    readers = {"factor": as_typed}

    def withdraw(self, records: Sequence[Factor], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        note_constraints({each.constraint for each in records})
