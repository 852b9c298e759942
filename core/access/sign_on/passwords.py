"""Who still has a password of the desk's own while single sign-on is on."""

from django.conf import settings

from core.models import Role, User


def is_on() -> bool:
    return bool(settings.TARIFFDESK_OIDC_ISSUER)


def is_emergency_administrator(user: User) -> bool:
    is_named = user.username == settings.TARIFFDESK_OIDC_LOCAL_ADMIN
    return is_on() and is_named and (user.is_superuser or user.role == Role.ADMINISTRATOR)


def must_use_provider(user: User) -> bool:
    """Everyone must, but for participants and the one administrator for emergencies."""
    return is_on() and not (user.is_participant or is_emergency_administrator(user))


def emergency_warnings() -> list[str]:
    """For start-up: a warning if nobody could sign in while the provider is down."""
    if not is_on():
        return []
    name = settings.TARIFFDESK_OIDC_LOCAL_ADMIN
    user = User.objects.filter(username=name, is_active=True).first()
    if user and is_emergency_administrator(user) and user.has_usable_password():
        return []
    return [
        f'Warning: no active administrator with a password is named "{name}", so no staff can sign '
        "in while the provider is down. Run `createsuperuser`, or set TARIFFDESK_OIDC_LOCAL_ADMIN."
    ]
