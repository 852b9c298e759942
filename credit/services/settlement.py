"""Record the day through which the market is settled."""

from datetime import date

from django.db import transaction

from core.access.audit import Actor, audit
from core.plugins.events import about_to_change
from core.values import clock
from core.values.problems import Refused
from credit.models import SettlementMark
from credit.services.accounts import settled_through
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
    if (before := settled_through()) == through:
        return f"Already settled through {through}."
    mark = SettlementMark.objects.create(through=through, by=by)
    audit("settlement.recorded", mark, by=by, before=before)
    request_recalculation(f"Settled through {through}")
    back = f" That is earlier than before ({before})." if before and through < before else ""
    return f"Settled through {through}.{back}"
