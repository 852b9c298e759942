"""Turn what the provider says of a person into a user and a role."""

import re
from contextlib import suppress
from itertools import count
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import transaction
from django.db.models import Q

from core.access import users
from core.access.audit import audit
from core.access.notifications import tell_of_access
from core.access.roles import INCLUDES
from core.access.sign_on.passwords import must_use_provider
from core.files.tables.cells import email_address
from core.jobs.locks import lock
from core.models import ProviderIdentity, Role, User
from core.values.problems import Refused, listed, quoted

if TYPE_CHECKING:
    from core.access.sign_on.provider import Person

MOST_GROUPS_AUDITED = 50


def role_for(groups: list[str] | None) -> Role:
    """The role that includes all that these groups give. Manager includes analyst, for one."""
    if groups is None:
        claim = quoted(settings.TARIFFDESK_OIDC_GROUPS_CLAIM)
        raise Refused(
            f"The provider named no groups for you: it sent no claim {claim}. Ask an administrator."
        )
    roles = {
        Role(role) for group, role in settings.TARIFFDESK_OIDC_ROLES.items() if group in groups
    }
    if not roles:
        raise Refused("None of your groups gives a role at the desk. Ask an administrator.")
    for role in roles:
        if roles <= set(INCLUDES[role]):
            return role
    apart = listed(sorted(roles - {Role.VIEWER}))
    raise Refused(
        f"Your groups give the roles {apart}, which no one person may have together. Ask an "
        "administrator to take you out of one."
    )


def admit(person: "Person") -> User:
    """The person's user, with the role that their groups give now.

    Someone whom they give none is refused. No user is made, and one that exists loses its role.
    """
    role, refusal = "", None
    try:
        role = role_for(person.groups)
    except Refused as no_role:
        refusal = no_role
    with transaction.atomic():
        lock("single sign-on")
        user = _linked_user(person) or _earlier_user(person)
        if user:
            _follow_provider(user, person, role, may_link=not refusal)
        elif not refusal:
            user = _new_user(person, role)
        if user and not user.is_active:
            refusal = Refused(f"The user {user} is switched off here. Ask an administrator.")
        if refusal:
            groups = [quoted(each)[1:-1] for each in (person.groups or [])[:MOST_GROUPS_AUDITED]]
            name = _plain_name(person)
            audit("sign_in.refused", user, by=None, reason=str(refusal), name=name, groups=groups)
    if refusal:
        raise refusal
    assert user
    return user


def _linked_user(person: "Person") -> User | None:
    """A name or an address can change hands at the provider. Its subject cannot."""
    issuer = settings.TARIFFDESK_OIDC_ISSUER.rstrip("/")
    user = User.objects.filter(identity__issuer=issuer, identity__subject=person.subject).first()
    if user and not must_use_provider(user):
        raise Refused(f"{user} signs in with a password.")
    return user


def _earlier_user(person: "Person") -> User | None:
    """The member of staff who had a password until now, so that their history stays theirs."""
    issuer, email = settings.TARIFFDESK_OIDC_ISSUER.rstrip("/"), _email(person)
    staff = User.objects.filter(is_service=False, is_superuser=False, organisation=None)
    staff = staff.exclude(username=settings.TARIFFDESK_OIDC_LOCAL_ADMIN)
    staff = staff.exclude(identity__issuer=issuer)
    no_other_email = Q(email="") | Q(email__iexact=email)
    if same := staff.filter(no_other_email, username__iexact=_plain_name(person)).first():
        return same
    found = list(staff.filter(email__iexact=email)) if email and person.is_email_verified else []
    return found[0] if len(found) == 1 else None


def _new_user(person: "Person", role: str) -> User:
    name = _plain_name(person)
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    kept_free = settings.TARIFFDESK_OIDC_LOCAL_ADMIN.lower()
    free = next(each for each in names if each.lower() != kept_free and not users.is_taken(each))
    user = User(username=free, email=_email(person), role=role)
    users.add_user(user, by=None)
    _link(user, person)
    return user


def _follow_provider(user: User, person: "Person", role: str, *, may_link: bool) -> None:
    if user != _linked_user(person):
        if not may_link:
            return
        _link(user, person)
        tell_of_access(f"{user} now signs in through the provider", also=[user.email])
    users.change_access(user, {"role": role}, by=None, reason="The provider's groups say so.")
    if email := _email(person):
        users.change_email(user, email, by=None)


def _link(user: User, person: "Person") -> None:
    identity = {"issuer": settings.TARIFFDESK_OIDC_ISSUER.rstrip("/"), "subject": person.subject}
    ProviderIdentity.objects.update_or_create(user=user, defaults=identity)
    user.set_unusable_password()
    user.save(update_fields=["password"])
    audit(
        "user.linked_to_provider",
        user,
        by=None,
        issuer=identity["issuer"],
        provider_id=person.subject,
    )


def _plain_name(person: "Person") -> str:
    """With only the characters that a username may have, so it is never a service account's."""
    return re.sub(r"[^\w.@+-]+", "-", person.username)[:140]


def _email(person: "Person") -> str:
    with suppress(ValueError):
        return email_address(person.email.strip())
    return ""
