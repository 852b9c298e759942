"""An app whose config says `is_confidential` is hidden from all but the roles that it names.

That covers its audit entries, jobs and loaded files, and holds for superusers too.
"""

from typing import Protocol

from django.apps import apps


class Permitted(Protocol):
    def has_perm(self, perm: str) -> bool: ...


def is_confidential(name: str) -> bool:
    """For an app's label, or the dotted name of one of its permissions or models."""
    return getattr(apps.app_configs.get(name.partition(".")[0]), "is_confidential", False)


def is_hidden(permission: str, user: Permitted | None) -> bool:
    return is_confidential(permission) and not (user and user.has_perm(permission))
