"""The steps of `core` that need a second person: a setting, a token and a user's email."""

from core.access.audit import Actor, audit
from core.access.proposals import Action, actions
from core.access.tokens import APPROVE_TOKEN
from core.access.users import CHANGE_EMAIL
from core.jobs.locks import lock
from core.models import SettingChange
from core.plugins.events import inputs_changed


def change_setting(name: str, value: str, effective: str, *, reason: str, by: Actor) -> None:
    lock("policy")  # Versions must commit in the order of their ids.
    change = SettingChange.objects.create(
        name=name, value=value, effective=effective, reason=reason, by=by
    )
    audit("policy.changed", change, by=by, reason=reason)
    inputs_changed.announce(cause="The policy changed")


CHANGE_SETTING = actions.add(Action("policy_change", change_setting))
actions.add(APPROVE_TOKEN)
actions.add(CHANGE_EMAIL)
