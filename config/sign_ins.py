"""Generated sign-ins. They are kept in the data folder, and shown until someone changes them."""

import json
import secrets

from django.conf import settings
from django.contrib.auth.hashers import check_password

from core.access.sign_on.passwords import must_use_provider
from core.models import Organisation, Role, User
from demo.collateral import PORTAL_CUSTOMER


def generate(username: str, **fields: object) -> User:
    password = secrets.token_urlsafe(12).replace("-", "x")
    user = User.objects.create_user(username, "", password, **fields)
    file = settings.TARIFFDESK_HOME / "sign-ins.json"
    kept = _kept() | {username: {"password": password, "hash": user.password}}
    file.touch(mode=0o600)
    file.write_text(json.dumps(kept, indent=2))
    return user


def generate_for_sample() -> None:
    for role in Role:
        is_participant = role == Role.PARTICIPANT
        generate(
            role.value,
            role=role,
            organisation=Organisation.objects.get(code=PORTAL_CUSTOMER) if is_participant else None,
        )


def still_valid() -> dict[str, str]:
    """The generated passwords that still work, by username."""
    active = User.objects.filter(is_active=True, username__in=_kept())
    hashes = {user.username: user.password for user in active if not must_use_provider(user)}
    return {
        name: kept["password"]
        for name, kept in _kept().items()
        if name in hashes and _is_unchanged(kept, hashes[name])
    }


def _is_unchanged(kept: dict[str, str], stored_hash: str) -> bool:
    """A newer Django hashes a password anew at sign-in. Checking is slow, so it comes second."""
    return stored_hash == kept["hash"] or check_password(kept["password"], stored_hash)


def _kept() -> dict[str, dict[str, str]]:
    file = settings.TARIFFDESK_HOME / "sign-ins.json"
    kept: dict[str, dict[str, str]] = json.loads(file.read_text()) if file.exists() else {}
    return kept
