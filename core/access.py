"""Roles. Each app says, in its `roles` module, which of its permissions each role has."""

from collections import defaultdict
from typing import Any

from django.contrib.auth.backends import ModelBackend

from core.models import Role

INCLUDES = {
    Role.VIEWER: [Role.VIEWER],
    Role.ANALYST: [Role.VIEWER, Role.ANALYST],
    Role.MANAGER: [Role.VIEWER, Role.ANALYST, Role.MANAGER],
    Role.ADMINISTRATOR: [Role.VIEWER, Role.ADMINISTRATOR],  # Runs the desk, and decides no credit.
    Role.MONITOR: [Role.VIEWER, Role.MONITOR],
}
_granted: dict[Role, set[str]] = defaultdict(set)


def grant(role: Role, app: str, codenames: str) -> None:
    _granted[role].update(f"{app}.{codename}" for codename in codenames.split())


class RoleBackend(ModelBackend):
    def get_all_permissions(self, user_obj: Any, obj: Any = None) -> set[str]:
        if not (user_obj.is_active and user_obj.is_authenticated and user_obj.role):
            return set()
        return {name for role in INCLUDES.get(Role(user_obj.role), []) for name in _granted[role]}
