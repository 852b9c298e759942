"""The desk's own name, address and ways to pay, which its letters carry."""

from collections.abc import Mapping

from django.conf import settings
from django.db import transaction

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.values.problems import Refused
from credit.models import DeskParticulars

FIELDS = ("name", "address", "contact", "phone", "email", "ways_to_pay", "portal")
NEEDED_IN_A_NOTICE = {
    "address": "the desk's address",
    "ways_to_pay": "the ways to pay",
    "portal": "a link to the portal",
}


def particulars() -> DeskParticulars:
    """Those in force. Until any are set, they are only what the server's settings tell."""
    if stored := DeskParticulars.objects.first():
        return stored
    public = (host for host in settings.ALLOWED_HOSTS if host not in settings.LOOPBACK_HOSTS)
    host = next((each for each in public if "." in each and each[0].isalnum()), "")
    return DeskParticulars(
        name="The credit desk", email=settings.DEFAULT_FROM_EMAIL, portal=host and f"https://{host}"
    )


def lacking() -> list[str]:
    """What a notice would leave out, in words."""
    desk = particulars()
    return [words for name, words in NEEDED_IN_A_NOTICE.items() if not getattr(desk, name)]


@transaction.atomic
def set_particulars(values: Mapping[str, str], *, seen: int | None, by: Actor) -> bool:
    """False if they are so already. `seen` is the key of those that were on the page."""
    lock("desk particulars")
    old = particulars()
    new = {name: values.get(name) or "" for name in FIELDS}
    changed = {name: value for name, value in new.items() if value != getattr(old, name)}
    if not changed:
        return False
    if old.pk != seen:
        raise Refused(
            "The particulars have changed since this page was opened. Look at them again."
        )
    was = {name: getattr(old, name) for name in changed}
    stored = DeskParticulars.objects.create(by=by, **new)
    audit("particulars.changed", stored, by=by, was=was, **changed)
    return True


def portal_link(desk: DeskParticulars, path: str = "/") -> str:
    return desk.portal and desk.portal.rstrip("/") + path


def whom_to_ask(desk: DeskParticulars) -> str:
    return ", ".join(filter(None, [desk.contact or desk.name, desk.phone, desk.email]))


def letterhead(desk: DeskParticulars) -> list[str]:
    return list(filter(None, [desk.name, ", ".join(desk.address.splitlines())]))
