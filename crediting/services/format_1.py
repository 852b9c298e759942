"""What the first release's books do not say, and staff must supply."""

from core.models import AuditEntry
from core.storage.bulk import matching
from crediting.models import Reservation
from crediting.services import stored


def cut_short_at_full_rate() -> list[Reservation]:
    """Short-term service that the first release cut short, and still charges for its whole term.

    That release did not keep the stop that it overwrote, so the rate cannot be lowered in
    proportion. A reservation is listed until it is corrected or voided.
    """
    entries = AuditEntry.objects.filter(subject_type=Reservation._meta.label_lower)
    changed = entries.filter(action="reservation.changed").order_by("id")
    last_changed = {int(each.subject_id): each.recorded for each in changed}
    if not last_changed:
        return []
    corrected = entries.filter(action="reservation.corrected").values_list("subject_id", flat=True)
    determined = Reservation.objects.filter(study=None, determination__isnull=False)
    ids = sorted(last_changed.keys() - set(map(int, corrected)))
    return [
        each
        for each in matching(determined.select_related("determination", "customer"), "pk", ids)
        # Once it was determined, the only change allowed was an earlier stop.
        if each.determination.recorded <= last_changed[each.pk]
        and any(finding.amount for finding in stored.findings_of(each.determination))
    ]
