"""Tell those who would notice a change of access that should not have been made."""

from collections.abc import Iterable

from django.db.models import Q

from core.messages.outbox import send_mail
from core.models import Organisation, Role, User


def tell_of_access(
    news: str, *, organisation: Organisation | None = None, also: Iterable[str] = ()
) -> None:
    """Mail the managers, these addresses, and the company concerned with its treasury users."""
    watchers = Q(role=Role.MANAGER)
    addresses = set(also)
    if organisation:
        watchers |= Q(organisation=organisation, is_treasury=True)
        addresses.add(organisation.email)
    addresses.update(User.objects.filter(watchers, is_active=True).values_list("email", flat=True))
    body = f"{news}.\n\nIf you did not expect this, tell the credit desk's manager at once.\n"
    for address in sorted(filter(None, addresses)):
        send_mail(address, f"Access to the desk: {news}", body)
