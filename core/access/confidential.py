"""A confidential app is hidden from all but the roles that it names.

That covers its audit entries, jobs and loaded files, and holds for superusers too.
"""

from typing import NamedTuple, Protocol

from django.apps import apps

from core.plugins.registry import Registry


class ConfidentialApp(NamedTuple):
    name: str


confidential_apps: Registry[ConfidentialApp] = Registry("confidential app", module="roles")


def register_flagged_apps() -> None:
    """An app that was written for the first release sets `is_confidential` in its config."""
    for config in apps.get_app_configs():
        if getattr(config, "is_confidential", False):
            confidential_apps.add(ConfidentialApp(config.label))


class Permitted(Protocol):
    def has_perm(self, perm: str) -> bool: ...


def is_confidential(name: str) -> bool:
    """For an app's label, or the dotted name of one of its permissions or models."""
    return name.partition(".")[0] in confidential_apps


def is_hidden(permission: str, user: Permitted | None) -> bool:
    return is_confidential(permission) and not (user and user.has_perm(permission))
