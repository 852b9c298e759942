"""Issue, revoke and look up the API's tokens."""

import hashlib
import secrets
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from core.access.audit import Actor, audit
from core.models import ApiToken, Organisation
from core.values.problems import Refused

MOST_DAYS = 3_650


@transaction.atomic
def issue_token(
    organisation: Organisation,
    *,
    by: Actor,
    read_only: bool = False,
    is_staff: bool = False,
    days: int | None = None,
    label: str = "",
) -> str:
    """The new key. It cannot be shown again."""
    days = settings.TARIFFDESK_TOKEN_DAYS if days is None else days
    if not 1 <= days <= MOST_DAYS:
        raise Refused(f"A token lasts from 1 to {MOST_DAYS:,} days.")
    key = f"td_{secrets.token_hex(24)}"
    token = ApiToken.objects.create(
        organisation=organisation,
        label=label,
        prefix=key[:11],
        digest=_digest(key),
        read_only=read_only,
        is_staff=is_staff,
        expires=timezone.now() + timedelta(days=days),
    )
    audit("token.issued", token, by=by, read_only=read_only, staff=is_staff, expires=token.expires)
    return key


@transaction.atomic
def revoke_token(token: ApiToken, *, by: Actor) -> None:
    if ApiToken.objects.filter(pk=token.pk, revoked=None).update(revoked=timezone.now()):
        audit("token.revoked", token, by=by)


def token_for(key: str) -> ApiToken | None:
    return ApiToken.objects.select_related("organisation").filter(digest=_digest(key)).first()


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
