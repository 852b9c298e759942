"""The steps of `core` that wait for a second person."""

from datetime import date
from typing import Any

from django.conf import settings

from core.access.audit import Actor, audit
from core.access.proposals import Action, actions
from core.access.tokens import APPROVE_TOKEN
from core.access.users import CHANGE_EMAIL
from core.files.kinds import Load, load_files, loaders
from core.files.voiding import void_records, voidables
from core.jobs.locks import lock
from core.models import SettingChange
from core.plugins.events import inputs_changed
from core.records.cells import Cells
from core.records.held_files import Held, sources_of
from core.records.kinds import record_kinds
from core.reports.labels import label
from core.values.policy import current_version, settings_on


def change_setting(name: str, value: str, effective: str, *, reason: str, by: Actor) -> None:
    """An empty `value` voids the change of that day."""
    lock("policy")  # Versions must commit in the order of their ids.
    was = _setting_on(name, effective)
    change = SettingChange.objects.create(
        name=name, value=value, effective=effective, reason=reason, by=by
    )
    changes = {f"{label(name)} on {effective}": [was, _setting_on(name, effective)]}
    action = "policy.changed" if value else "policy.voided"
    audit(action, change, by=by, reason=reason, changes=changes)
    inputs_changed.announce(cause="The policy changed")


def _setting_on(name: str, effective: str, **_: Any) -> str:
    value = settings_on(date.fromisoformat(effective), current_version())[name]
    return "none" if value is None else str(value)


def _load(
    kind: str,
    files: list[Held],
    options: dict[str, str],
    keys: list[str],
    *,
    by: Actor,
    **asked: Any,
) -> None:
    loader = loaders[kind]
    load_files(loader, sources_of(files), Load(loader.options.read(options), by=by, **asked))


def _void(kind: str, ids: list[str], *, reason: str, by: Actor) -> None:
    void_records(voidables[kind], ids, reason, by=by)


def _enter(kind: str, cells: Cells, **asked: Any) -> None:
    record_kinds[kind].enter([cells], **asked)


def _entered_over(kind: str, cells: Cells, **_: Any) -> object:
    return record_kinds[kind].state_of([record_kinds[kind].key_of(cells)])


def _is_large(files: list[Held], **_: Any) -> bool:
    return bool(sum(file["size"] for file in files) > settings.TARIFFDESK_BACKGROUND_BYTES)


CHANGE_SETTING = actions.add(Action("policy_change", change_setting, _setting_on))
actions.add(Action("load", _load, lambda kind, keys, **_: loaders[kind].state_of(keys), _is_large))
actions.add(Action("entry", _enter, _entered_over))
actions.add(Action("void", _void, lambda kind, ids: voidables[kind].state_of(ids)))
actions.add(APPROVE_TOKEN)
actions.add(CHANGE_EMAIL)
