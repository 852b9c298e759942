"""Roles. Each app says, in its `roles` module, which of its permissions each role has."""

from typing import Any, NamedTuple

from django.contrib.auth.backends import ModelBackend

from core.access.sign_on.passwords import must_use_provider
from core.models import Role
from core.plugins.registry import Registry

INCLUDES = {
    Role.VIEWER: [Role.VIEWER],
    Role.ANALYST: [Role.VIEWER, Role.ANALYST],
    Role.MANAGER: [Role.VIEWER, Role.ANALYST, Role.MANAGER],
    Role.ADMINISTRATOR: [Role.VIEWER, Role.ADMINISTRATOR],  # Runs the desk, and decides no credit.
    Role.MONITOR: [Role.VIEWER, Role.MONITOR],
}


class Grant(NamedTuple):
    role: Role
    permission: str

    @property
    def name(self) -> str:
        return f"{self.permission} to {self.role}"


grants: Registry[Grant] = Registry("grant", module="roles")


def grant(role: Role, app: str, codenames: str) -> None:
    """Give a role these permissions of an app's, separated by spaces."""
    for codename in codenames.split():
        grants.add(Grant(role, f"{app}.{codename}"))


class RoleBackend(ModelBackend):
    def authenticate(self, request: Any, *args: Any, **credentials: Any) -> Any:
        user = super().authenticate(request, *args, **credentials)
        return None if user and must_use_provider(user) else user

    def get_all_permissions(self, user_obj: Any, obj: Any = None) -> set[str]:
        if not (user_obj.is_active and user_obj.is_authenticated and user_obj.role):
            return set()
        roles = INCLUDES.get(Role(user_obj.role), [])
        return {each.permission for each in grants if each.role in roles}
