"""Record the day through which the market is settled."""

from datetime import date

from django.db import transaction

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.plugins.events import about_to_change
from core.records.cells import differences
from core.records.observing import point_out
from core.values import clock
from core.values.problems import Refused, listed
from credit.models import HoldingEntry, SettlementMark
from credit.services.accounts import settled_through
from credit.services.ledgers import unsettled
from credit.services.recalculation import request_recalculation


def settle(through: date, *, by: Actor) -> str:
    """Record the last settled operating day. An earlier day than before corrects a mistake."""
    if through >= clock.today():
        state = "has not ended" if through == clock.today() else "has not come yet"
        raise Refused(f"{through} {state}, so it cannot be settled.")
    about_to_change.announce()
    return _mark(through, by)


@transaction.atomic
def _mark(through: date, by: Actor) -> str:
    lock("load settled-day")
    if (before := settled_through()) == through:
        return f"Already settled through {through}."
    mark = SettlementMark.objects.create(through=through, by=by)
    changes = differences({"settled_through": before}, {"settled_through": through})
    audit("settlement.recorded", mark, by=by, before=before, changes=changes)
    request_recalculation(f"Settled through {through}")
    back = f" That is earlier than before ({before})." if before and through < before else ""
    if back:
        _point_out_closed_holders(through)
    return f"Settled through {through}.{back}"


@transaction.atomic
def go_back(reason: str, *, by: Actor) -> None:
    """Void the mark in force. The one before it applies again, or else nothing is settled."""
    lock("load settled-day")
    days: list[date | None] = [None]
    for mark in SettlementMark.objects.order_by("id"):
        if mark.is_reversal:
            days.pop()
        else:
            days.append(mark.through)
    if len(days) == 1:
        raise Refused("Nothing is settled.")
    mark = SettlementMark.objects.create(through=days[-2], is_reversal=True, by=by)
    changes = differences({"settled_through": days[-1]}, {"settled_through": days[-2]})
    audit("settlement.taken_back", mark, by=by, reason=reason, changes=changes)
    request_recalculation("The settled day was voided")
    _point_out_closed_holders(days[-2])


def _point_out_closed_holders(through: date | None) -> None:
    """No run values a closed customer, so days of its own that are unsettled again go unsecured."""
    entries = HoldingEntry.objects.standing().filter(customer__closed__isnull=False)
    if codes := sorted(set(unsettled(entries, through).values_list("customer__code", flat=True))):
        point_out(
            f"That leaves days unsettled for {listed(codes)}, which no run values while closed. "
            "Reopen each, unless those days will be settled again at once."
        )
