"""Add and change users, so that no administrator can come to act as one of them unnoticed.

An administrator never sets a password: its owner does, from a link. That link goes to the user's
email, so a change of the email waits for a manager. Whoever adds users can still invent one, so
managers are told of every new user and every change of access.
"""

from collections.abc import Mapping
from typing import Any

from axes.utils import reset
from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core import mail
from django.db import transaction
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from django_otp.plugins.otp_totp.models import TOTPDevice

from core.access.audit import Actor, audit
from core.access.notifications import tell_of_access
from core.access.proposals import Action, propose
from core.access.sign_on.passwords import is_emergency_administrator, must_use_provider
from core.access.tokens import stop_tokens_of
from core.models import User
from core.values.problems import Refused

ACCESS = {
    "role": "Role",
    "organisation": "Customer",
    "is_trader": "Trader",
    "is_treasury": "Treasury",
    "is_active": "Active",
}
"""The fields that decide what a user may do, with their labels."""
ROLES_FROM_PROVIDER = (
    "With single sign-on, staff get their roles from the provider's groups, and are added when "
    "they first sign in."
)


def is_taken(username: str) -> bool:
    """The audit trail names users, so two names may not differ by their capitals alone."""
    return username.lower() == "system" or User.objects.filter(username__iexact=username).exists()


@transaction.atomic
def add_user(user: User, *, by: Actor) -> None:
    """Store a new user, who has no password until they set one."""
    if by and must_use_provider(user):
        raise Refused(ROLES_FROM_PROVIDER)
    user.set_unusable_password()
    user.save()
    shown = {"Email": user.email} | _access_of(user)
    changes = {label: [None, value] for label, value in shown.items()}
    audit("user.added", user, by=by, changes=changes)
    tell_of_access(
        f"{by or 'The system'} added the user {user} <{user.email}>, as {_standing(user)}",
        organisation=user.organisation,
    )


@transaction.atomic
def change_access(user: User, values: Mapping[str, Any], *, by: Actor, reason: str = "") -> None:
    """Set some of the `ACCESS` fields. The tokens that the user can no longer hold are stopped."""
    user.refresh_from_db(from_queryset=User.objects.select_for_update())
    before, role_before = _access_of(user), user.role
    was_from_provider, is_for_emergencies = (
        must_use_provider(user),
        is_emergency_administrator(user),
    )
    for name in ACCESS.keys() & values.keys():
        setattr(user, name, values[name])
    after = _access_of(user)
    if before == after:
        return
    if user == by:
        raise Refused("Nobody can change their own access.")
    if by and is_for_emergencies and not (user.is_active and is_emergency_administrator(user)):
        raise Refused(f"{user} is the administrator for emergencies, and must stay so.")
    if by and user.role != role_before and (was_from_provider or must_use_provider(user)):
        raise Refused(ROLES_FROM_PROVIDER)
    user.is_staff = user.is_staff and bool(user.role or user.is_superuser)
    user.save()
    changes = {
        label: [before.get(label), after.get(label)]
        for label in ACCESS.values()
        if before.get(label) != after.get(label)
    }
    audit("user.changed", user, by=by, reason=reason, changes=changes)
    stop_tokens_of(user, by=by)
    tell_of_access(
        f"{by or 'The system'} made {user} {_standing(user)}",
        organisation=user.organisation,
        also=[user.email],
    )


@transaction.atomic
def change_email(user: User, email: str, *, by: Actor) -> bool:
    """Whether it is done. Once a user has a password, another's change waits for a manager."""
    user.refresh_from_db(from_queryset=User.objects.select_for_update())
    if email == user.email:
        return True
    if by is None or by == user or not user.has_usable_password():
        _set_email(user.pk, user.email, email, reason="", by=by)
        user.refresh_from_db()
        return True
    title = f"Change the email of {user} from {user.email or 'none'} to {email or 'none'}"
    reason = f"Whoever reads that address could set the password of {user}. Ask them first."
    propose(CHANGE_EMAIL, title, reason, by=by, user=user.pk, old=user.email, new=email)
    return False


def _set_email(user: int, old: str, new: str, *, reason: str, by: Actor) -> None:
    owner = User.objects.get(pk=user)
    if not User.objects.filter(pk=user, email=old).update(email=new):
        raise Refused(f"The email of {owner} has changed since this was proposed.")
    audit("user.email_changed", owner, by=by, reason=reason, changes={"Email": [old, new]})
    tell_of_access(f"The email of {owner} is now {new or 'empty'}", also=[old])


CHANGE_EMAIL = Action("email_change", _set_email)


def send_password_link(user: User, site: str, *, by: Actor) -> str | None:
    """Mail a link with which the user sets a password. `site` is the desk's own address.

    It does not go through the outbox, which staff can read. With no mail server, the link of a user
    who has never had a password is returned, to be handed over. No other link is ever shown.
    """
    if not user.is_active:
        raise Refused(f"{user} is not active.")
    if must_use_provider(user):
        raise Refused(f"{user} uses single sign-on, and has no password here.")
    key = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    link = site.rstrip("/") + reverse("set-password", args=key)
    if settings.TARIFFDESK_SENDS_MAIL:
        _mail_link(user, link)
        audit("user.password_link_sent", user, by=by, to=user.email)
        return None
    if user.has_usable_password():
        raise Refused(
            f"No mail server is set, so {user} cannot be sent a link. Set EMAIL_URL, or have them "
            f"run `changepassword {user}` on the server."
        )
    audit("user.password_link_shown", user, by=by)
    return link


def unlock(user: User, *, by: Actor) -> None:
    reset(username=user.username)
    audit("user.unlocked", user, by=by)


@transaction.atomic
def reset_second_step(user: User, *, by: Actor) -> None:
    TOTPDevice.objects.filter(user=user).delete()
    audit("user.second_step_reset", user, by=by)
    tell_of_access(f"{by or 'The system'} reset the authenticator app of {user}", also=[user.email])


def _mail_link(user: User, link: str) -> None:
    if not user.email:
        raise Refused(f"{user} has no email to send a link to.")
    body = (
        f"Your username at Tariff Desk is {user}. Set your password here:\n\n{link}\n\n"
        f"The link works once, for {settings.PASSWORD_RESET_TIMEOUT // 86_400} days. If you did "
        "not expect it, tell the credit desk's manager.\n"
    )
    try:
        mail.send_mail("Set your password for Tariff Desk", body, None, [user.email])
    except OSError as error:
        raise Refused(f"The mail server did not take the link for {user}: {error}") from error


def _access_of(user: User) -> dict[str, Any]:
    access: dict[str, Any] = {"Role": user.get_role_display(), "Active": user.is_active}
    if user.is_participant:
        access |= {"Customer": str(user.organisation)}
        access |= {"Trader": user.is_trader, "Treasury": user.is_treasury}
    return access


def _standing(user: User) -> str:
    if not user.is_active:
        return "inactive"
    if not user.is_participant:
        return user.get_role_display().lower() or "a user with no role"
    duties = " and ".join(["trader"] * user.is_trader + ["treasury"] * user.is_treasury)
    return f"{duties or 'read only'} for {user.organisation}"
