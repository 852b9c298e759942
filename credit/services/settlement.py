from datetime import date

from django.db import transaction

from core import clock
from core.problems import Refused
from core.services.audit import Actor, audit
from credit.models import SettlementMark
from credit.services.recalculation import request_recalculation


def settled_through() -> date | None:
    return SettlementMark.objects.values_list("through", flat=True).first()


@transaction.atomic
def settle(through: date, *, by: Actor) -> str:
    """Record the last settled operating day. An earlier day than before corrects a mistake."""
    if through > clock.today():
        raise Refused(f"{through} has not come yet, so it cannot be settled.")
    if (before := settled_through()) == through:
        return f"Already settled through {through}."
    mark = SettlementMark.objects.create(through=through, by=by)
    audit("settlement.recorded", mark, by=by, before=before)
    request_recalculation(f"Settled through {through}")
    back = f" That is earlier than before ({before})." if before and through < before else ""
    return f"Settled through {through}.{back}"
