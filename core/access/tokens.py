"""Issue, revoke, hand on and look up the API's tokens.

Nobody acts as someone else through a token. A customer's treasury user makes its own, and one that
staff make waits for a manager. Either stops when the user who holds it leaves.
"""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from core.access.audit import Actor, audit
from core.access.notifications import tell_of_access
from core.access.proposals import Action, drop_proposals, propose
from core.models import ApiToken, Organisation, User
from core.values.problems import Problem, Refused, counted

MOST_DAYS = 3_650


def _record_approval(token: int, *, reason: str, by: Actor) -> None:
    """The token works from the moment that its proposal is approved."""
    approved = ApiToken.objects.get(pk=token)
    if approved.status != "pending":
        raise Refused(f"{approved} is {approved.status}, so it cannot be approved.")
    audit("token.approved", approved, by=by, reason=reason)
    tell_of_access(f"Staff have issued {approved}", organisation=approved.organisation)


APPROVE_TOKEN = Action("token", _record_approval)


@transaction.atomic
def issue_token(
    organisation: Organisation,
    *,
    by: Actor,
    read_only: bool = False,
    is_staff: bool = False,
    days: int | None = None,
    label: str = "",
    account: User | None = None,
    scopes: Sequence[str] = (),
) -> str:
    """The new key. It cannot be shown again. If staff ask for it, it waits for a manager."""
    days = settings.TARIFFDESK_TOKEN_DAYS if days is None else days
    if not 1 <= days <= MOST_DAYS:
        raise Refused(f"A token lasts from 1 to {MOST_DAYS:,} days.")
    key = f"td_{secrets.token_hex(24)}"
    token = ApiToken(
        holder=by,
        organisation=organisation,
        label=label,
        prefix=key[:11],
        digest=_digest(key),
        read_only=read_only,
        is_staff=is_staff,
        account=account,
        scopes=list(scopes),
        expires=timezone.now() + timedelta(days=days),
    )
    if by and not token.can_be_held_by(by):
        raise Refused(f"Only an administrator, or a treasury user of {organisation}, can do this.")
    token.save()
    terms: dict[str, Any] = (
        {"scopes": scopes} if account else {"read_only": read_only, "staff": is_staff}
    )
    audit("token.issued", token, by=by, **terms, expires=token.expires)
    if by and not by.is_participant:
        access = "read-only" if read_only else "read and write"
        reason = label or "No purpose was given."
        if account:
            access = f"the staff API with {counted(len(scopes), 'scope')}"
            reason = f"{reason.rstrip('.')}. Its scopes are {', '.join(scopes)}."
        title = f"Issue {token}: {access}, for {counted(days, 'day')}"
        token.approval = propose(APPROVE_TOKEN, title, reason, by=by, about=token, token=token.pk)
        token.save(update_fields=["approval"])
    return key


@transaction.atomic
def revoke_token(token: ApiToken, *, by: Actor) -> None:
    if ApiToken.objects.filter(pk=token.pk, revoked=None).update(revoked=timezone.now()):
        audit("token.revoked", token, by=by)
        drop_proposals(token)


@transaction.atomic
def hand_on(token: ApiToken, to: User, reason: str, *, by: Actor) -> None:
    """Give a token to another holder, before or after its own has left. Its key stays the same."""
    token.refresh_from_db(from_queryset=ApiToken.objects.select_for_update())
    if by and not by.has_perm("core.add_apitoken"):
        raise Refused("Only an administrator can hand a token on.")
    if token.status not in ("active", "stopped"):
        raise Refused(f"{token} is {token.status}, so it cannot be handed on.")
    if to not in possible_holders(token):
        raise Refused(Problem(f"{to} cannot hold {token}.", column="holder"))
    changes = {"Holder": [token.holder and str(token.holder), str(to)]}
    token.holder, token.holder_left = to, None
    token.save(update_fields=["holder", "holder_left"])
    audit("token.handed_on", token, by=by, reason=reason, changes=changes)
    tell_of_access(f"{token} is now held by {to}", organisation=token.organisation)


def possible_holders(token: ApiToken) -> list[User]:
    """Staff cannot take over a token that a customer made, which no manager has approved."""
    users = User.objects.filter(Q(organisation=token.organisation_id) | Q(organisation=None))
    is_customers = bool(token.holder and not token.approval_id and not token.holder.is_staff)
    return [
        user
        for user in users.order_by("username")
        if token.can_be_held_by(user) and (user.is_participant or not is_customers)
    ]


def stop_tokens_of(user: User, *, by: Actor) -> None:
    """Stop the tokens that a user can no longer hold, so that a return does not revive them."""
    for token in live_tokens_of(user):
        if not token.can_be_held_by(user):
            stop_token(token, f"{user} can no longer hold it.", by=by)


def live_tokens_of(user: User) -> QuerySet[ApiToken]:
    """Those that the user holds and that have not been revoked, stopped or left to expire."""
    return user.tokens.filter(revoked=None, holder_left=None, expires__gt=timezone.now())


def stop_token(token: ApiToken, reason: str, *, by: Actor) -> None:
    """It works again only if an administrator hands it on."""
    ApiToken.objects.filter(pk=token.pk).update(holder_left=timezone.now())
    audit("token.stopped", token, by=by, reason=reason)
    drop_proposals(token)


def token_for(key: str) -> ApiToken | None:
    tokens = ApiToken.objects.select_related("organisation", "holder", "approval")
    return tokens.filter(digest=_digest(key)).first()


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
