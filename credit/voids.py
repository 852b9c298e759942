"""The records of this app that `void` can undo."""

from core.access.audit import Actor
from core.files.voiding import Voidable, voidables
from core.values.problems import Refused, unknown
from credit.models import Security
from credit.services.collateral import void_security


def _void_security(security_id: str, reason: str, by: Actor) -> str:
    newest = Security.with_voided.filter(security_id=security_id).order_by("-id")
    if (security := newest.first()) is None:
        known = list(Security.objects.values_list("security_id", flat=True))
        raise Refused(unknown("security", security_id, known))
    return void_security(security, reason, by=by)


voidables.add(
    Voidable(
        "security",
        "Security that never was, such as a deposit that bounced. Notices call for it again.",
        _void_security,
    )
)
