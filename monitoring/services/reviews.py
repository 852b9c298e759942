"""The monitor's decisions on costs, disputes, exceptions and parameters (AF 3.5, 3.6 and 3.8)."""

from collections.abc import Collection, Mapping
from typing import Any

from django.db import IntegrityError, transaction

from core.access.audit import Anyone, audit
from core.jobs.locks import lock
from core.values import clock
from core.values.problems import Problem, Refused, listed
from monitoring.models import Exemption, Filing, Resource
from monitoring.services.cases import Found, record_hits
from monitoring.services.changes import note_days_run
from monitoring.services.corrections import COSTS, corrected_cells, corrections_to
from monitoring.services.filings import VALIDATED, owners_offer, worked_out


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
def validate(
    filing: Filing,
    corrections: Mapping[str, Any],
    *,
    by: Anyone,
    reason: str,
    rejected: Collection[str] = (),
) -> None:
    """Accept a filing, with any figure corrected and any part rejected.

    It counts as corrected if the monitor's offer is then not the owner's.
    """
    _require(filing, "submitted", "approved", "corrected", "refused")
    if filing.status not in VALIDATED:
        filing.is_held_back = _is_in_dispute(filing.resource)
    filing.corrections = corrections_to(filing, corrections, rejected)
    filing.rejected_parts, filing.is_refused = sorted(rejected), False
    filing.status = "approved" if worked_out(filing)[0] == owners_offer(filing) else "corrected"
    filing.monitors_note = reason
    _save(filing)
    audit(f"costs.{filing.status}", filing, by=by, reason=reason, **filing.corrections)


def carry_corrections(old: Filing, new: Filing, *, by: Anyone) -> None:
    """Validate a corrected record of a filing as the first record was.

    Mending a slip in one figure must not let in another that the monitor had cut.
    """
    cut = corrected_cells(old).items()
    kept = {name: value for name, value in cut if COSTS.cells[name].path[0] in new.costs}
    rejected = [part for part in old.rejected_parts if part in new.costs]
    validate(new, kept, by=by, reason=old.monitors_note, rejected=rejected)


@transaction.atomic
def refuse(filing: Filing, *, by: Anyone, reason: str) -> None:
    """Turn down a whole filing. The one before it then stands."""
    _require(filing, "submitted", "approved", "corrected")
    filing.status, filing.is_refused, filing.monitors_note = "refused", True, reason
    _save(filing)
    audit("costs.refused", filing, by=by, reason=reason)


@transaction.atomic
def dispute(filing: Filing, *, by: Anyone, reason: str) -> None:
    _require(filing, "submitted", "corrected", "refused")
    if filing.dispute:
        raise Refused("Its dispute has been decided.")
    if not filing.is_refused and worked_out(filing)[0] == owners_offer(filing):
        raise Refused("The mitigated offer is your own, so there is nothing to dispute.")
    if not _is_in_dispute(filing.resource):
        filing.resource.filings.filter(is_held_back=True).update(is_held_back=False)
    filing.status, filing.dispute, filing.is_held_back = "disputed", reason, False
    _save(filing)
    audit("costs.disputed", filing, by=by, reason=reason)


@transaction.atomic
def resolve(filing: Filing, *, is_upheld: bool, by: Anyone, reason: str) -> None:
    _require(filing, "disputed")
    if is_upheld:
        filing.status, filing.is_refused = "upheld", False
    else:
        filing.status = "refused" if filing.is_refused else "rejected"
    filing.monitors_note = reason
    _save(filing)
    audit("dispute.upheld" if is_upheld else "dispute.rejected", filing, by=by, reason=reason)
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
    exemption.ended_on = clock.today() if status == "ended" else None
    exemption.save()
    audit(f"exception.{status}", exemption, by=by, reason=reason)


@transaction.atomic
def hold_to_levels(resource: Resource, *, is_held: bool, by: Anyone, reason: str) -> None:
    Resource.objects.filter(pk=resource.pk).update(is_held_to_levels=is_held)
    audit("levels.imposed" if is_held else "levels.lifted", resource, by=by, reason=reason)


def _is_in_dispute(resource: Resource) -> bool:
    return resource.filings.filter(status="disputed").exists()


def _save(filing: Filing) -> None:
    filing.save()
    note_days_run(Resource.objects.filter(pk=filing.resource_id), since=filing.day)


def _require(record: Filing | Exemption, *statuses: str) -> None:
    lock(f"resource {record.resource_id}")
    record.refresh_from_db()
    if record.voided:
        raise Refused("It has been voided.")
    if record.status not in statuses:
        raise Refused(f"It is {record.status}, and this needs it to be {listed(statuses, 'or')}.")
