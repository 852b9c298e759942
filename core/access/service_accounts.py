"""Service accounts: the operator's other systems, as callers of the staff API.

An account is a user with no role and no password. So its steps are named in the audit trail and
wait for a second person as anyone's do, and it can neither sign in nor approve.
"""

import re
from collections.abc import Iterable

from django.db import transaction

from core.access.audit import Actor, audit
from core.access.scopes import checked_scopes
from core.access.tokens import issue_token
from core.jobs.locks import lock
from core.models import Organisation, User
from core.values.problems import Refused, quoted

PREFIX = "service:"
"""No person's username can hold a colon."""
NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,49}")


@transaction.atomic
def issue_service_token(
    name: str, scopes: Iterable[str], *, by: Actor, days: int | None = None, label: str = ""
) -> str:
    """A new key for the account of this name, which is made if it is new.

    Only a command can grant a confidential scope: whoever issues a token sees its key, and neither
    an administrator nor the manager who approves may see the monitor's work.
    """
    granted = checked_scopes(scopes, may_be_confidential=by is None)
    account = _account(name, by)
    # Rate limits and idempotency keys are kept by organisation, so each account has its own.
    organisation, _ = Organisation.objects.get_or_create(
        code=account.username, defaults={"name": account.username}
    )
    return issue_token(
        organisation, by=by, is_staff=True, days=days, label=label, account=account, scopes=granted
    )


def _account(written: str, by: Actor) -> User:
    if not NAME.fullmatch(name := written.strip().lower().removeprefix(PREFIX)):
        raise Refused(
            f"{quoted(written)} cannot name a service account. Use up to 50 letters, digits, dots "
            "and hyphens, as in clearing-engine."
        )
    lock("service accounts")
    if account := User.objects.filter(username=PREFIX + name, is_service=True).first():
        return account
    account = User.objects.create_user(PREFIX + name, is_service=True)
    audit("service_account.added", account, by=by)
    return account
