"""Take the role and the API tokens from staff for whom the provider has not vouched for long.

A provider tells the desk nothing of someone who has left, and refuses an idle person's refresh
token just as it does a leaver's. So time decides. Another system may depend on a token, so a week's
notice always comes first, even if single sign-on is new or the workers have been down.
"""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from core.access import users
from core.access.audit import audit, trail
from core.access.notifications import tell_of_access
from core.access.sign_on.passwords import is_on, must_use_provider
from core.access.tokens import live_tokens_of, stop_token
from core.jobs.locks import lock
from core.models import User
from core.values import clock
from core.values.problems import counted

NOTICE = timedelta(days=7)
ANNOUNCED = "user.lapse_announced"
"""The audit entry that is the notice."""


def last_vouched_for(user: User) -> datetime:
    """When the provider last confirmed the user, or else when they last used a password."""
    confirmed = user.identity.confirmed if hasattr(user, "identity") else None
    return max(filter(None, (confirmed, user.last_login, user.date_joined)))


def lapses_at(user: User) -> datetime | None:
    """When the user's access lapses unless they use the desk first. None if it never does."""
    if not must_use_provider(user):
        return None
    notice_given = _announced_at(user) or timezone.now()
    return max(last_vouched_for(user) + _absence_allowed(), notice_given + NOTICE)


def is_any_due() -> bool:
    return bool(_due())


@transaction.atomic
def announce_and_lapse() -> str:
    """Give the notices that are due, and end the access of those whose notice has run out."""
    lock("single sign-on")  # So nobody lapses while they are signing in.
    due = _due()
    lapsing = [user for user in due if _announced_at(user)]
    for user in due:
        if user in lapsing:
            _lapse(user)
        else:
            _announce(user)
    told = counted(len(due) - len(lapsing), "user")
    return f"{told} given notice, and {counted(len(lapsing), 'user')} lapsed."


def _due() -> list[User]:
    """The absent staff who have had no notice, or whose notice has run out."""
    if not is_on():
        return []
    now = timezone.now()
    staff = User.objects.filter(~Q(role="") | Q(is_superuser=True), organisation=None)
    absent = [
        user
        for user in staff.filter(is_active=True).select_related("identity")
        if now >= last_vouched_for(user) + _absence_allowed() - NOTICE
        and (user.role or live_tokens_of(user).exists())
    ]
    return [
        user
        for user in absent
        if (end := lapses_at(user)) and (end <= now or not _announced_at(user))
    ]


def _announced_at(user: User) -> datetime | None:
    """When notice was given in this absence, if it was."""
    notices = trail(user).filter(action=ANNOUNCED, recorded__gt=last_vouched_for(user))
    return notices.values_list("recorded", flat=True).first()


def _announce(user: User) -> None:
    end, tokens = timezone.now() + NOTICE, [str(token) for token in live_tokens_of(user)]
    audit(ANNOUNCED, user, by=None, lapses=end, tokens=tokens)
    if tokens:  # A role alone is no loss, because the next sign-in gives it back.
        tell_of_access(
            f"{counted(len(tokens), 'API token')} of {user} will stop on {clock.written(end)}, "
            f"unless {user} signs in or another administrator takes over",
            also=[user.email],
        )


def _lapse(user: User) -> None:
    since = clock.written(last_vouched_for(user))
    reason = f"The provider has not vouched for {user} since {since}."
    for token in live_tokens_of(user):
        stop_token(token, reason, by=None)
    users.change_access(user, {"role": ""}, by=None, reason=reason)


def _absence_allowed() -> timedelta:
    return timedelta(days=settings.TARIFFDESK_OIDC_LAPSE_DAYS)
