from core.models import SettingChange
from core.services.audit import Actor, audit
from core.services.locks import lock
from core.services.proposals import Action, actions
from core.signals import inputs_changed


def change_setting(name: str, value: str, effective: str, *, reason: str, by: Actor) -> None:
    lock("policy")  # Versions must commit in the order of their ids.
    change = SettingChange.objects.create(
        name=name, value=value, effective=effective, reason=reason, by=by
    )
    audit("policy.changed", change, by=by, reason=reason)
    inputs_changed.send(SettingChange, cause="The policy changed")


CHANGE_SETTING = actions.add(Action("policy_change", change_setting))
