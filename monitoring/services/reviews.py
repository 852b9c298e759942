"""The monitor's decisions on costs, disputes, exceptions and parameters (AF 3.5, 3.6 and 3.8)."""

from collections.abc import Mapping
from typing import Any

from django.db import IntegrityError, transaction

from core.access.audit import Anyone, audit
from core.jobs.locks import lock
from core.values.problems import Problem, Refused, listed
from monitoring.models import Exemption, Filing, Resource
from monitoring.services.cases import Found, record_hits
from monitoring.services.filings import owners_offer, worked_out


@transaction.atomic
def register(by: Anyone, **fields: Any) -> Resource:
    try:
        with transaction.atomic():
            resource = Resource.objects.create(**fields)
    except IntegrityError:
        raise Refused(Problem("that name is taken.", column="resource")) from None
    audit("resource.registered", resource, by=by)
    return resource


@transaction.atomic
def validate(filing: Filing, corrections: Mapping[str, Any], *, by: Anyone, reason: str) -> None:
    """It counts as corrected if the monitor's offer is not the owner's."""
    _require(filing, "submitted", "approved", "corrected")
    filing.corrections = {
        name: str(value) for name, value in corrections.items() if value is not None
    }
    filing.status = "approved" if worked_out(filing)[0] == owners_offer(filing) else "corrected"
    filing.monitors_note = reason
    filing.save()
    audit(f"costs.{filing.status}", filing, by=by, reason=reason, **filing.corrections)


@transaction.atomic
def dispute(filing: Filing, *, by: Anyone, reason: str) -> None:
    _require(filing, "submitted", "corrected")
    if worked_out(filing)[0] == owners_offer(filing):
        raise Refused("The mitigated offer is your own, so there is nothing to dispute.")
    filing.status, filing.dispute = "disputed", reason
    filing.save()
    audit("costs.disputed", filing, by=by, reason=reason)


@transaction.atomic
def resolve(filing: Filing, *, is_upheld: bool, by: Anyone, reason: str) -> None:
    _require(filing, "disputed")
    filing.status, filing.monitors_note = "upheld" if is_upheld else "rejected", reason
    filing.save()
    audit(f"dispute.{filing.status}", filing, by=by, reason=reason)
    if is_upheld:
        summary = (
            "Its owner won a dispute, and is to be made whole for any mitigation that was wrong "
            "(3.5)."
        )
        found = Found(
            filing.resource.name,
            summary,
            [{"dispute": filing.dispute, "decision": reason}],
            filing.get_absolute_url(),
        )
        record_hits("dispute remedy", filing.day, [found])


@transaction.atomic
def request_exemption(resource: Resource, *, by: Anyone, **terms: Any) -> Exemption:
    exemption = resource.exemptions.create(**terms)
    audit("exception.requested", exemption, by=by, reason=exemption.explanation)
    return exemption


@transaction.atomic
def decide_exemption(exemption: Exemption, status: str, *, by: Anyone, reason: str) -> None:
    _require(exemption, "granted" if status == "ended" else "requested")
    exemption.status, exemption.monitors_note = status, reason
    exemption.save()
    audit(f"exception.{status}", exemption, by=by, reason=reason)


@transaction.atomic
def hold_to_levels(resource: Resource, *, is_held: bool, by: Anyone, reason: str) -> None:
    Resource.objects.filter(pk=resource.pk).update(is_held_to_levels=is_held)
    audit("levels.imposed" if is_held else "levels.lifted", resource, by=by, reason=reason)


def _require(record: Filing | Exemption, *statuses: str) -> None:
    lock(f"resource {record.resource_id}")
    record.refresh_from_db()
    if record.status not in statuses:
        raise Refused(f"It is {record.status}, and this needs it to be {listed(statuses, 'or')}.")
