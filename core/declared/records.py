"""The kind of record that `core` has: a dated change to a policy setting."""

from collections.abc import Sequence

from django.db.models import Max, Q

from core.access.audit import Actor
from core.declared.actions import change_setting
from core.models import SettingChange
from core.records.kinds import RecordKind, record_kinds
from core.records.observing import needs_approval
from core.values.policy import parameters


@record_kinds.register
class PolicyValues(RecordKind[SettingChange]):
    name = "policy"
    model = SettingChange
    lookups = {"setting": "name"}
    suggestions = {"setting": lambda: [each.name for each in parameters]}
    void_help = "The value before it applies again. Earlier runs keep the version that they used."

    def stands(self) -> Q:
        of_each_day = SettingChange.objects.order_by().values("name", "effective")
        newest = of_each_day.annotate(newest=Max("id")).values("newest")
        return Q(pk__in=newest) & ~Q(value="")

    def withdraw(self, records: Sequence[SettingChange], reason: str, by: Actor) -> None:
        needs_approval("It changes the policy.")
        for each in records:
            change_setting(each.name, "", str(each.effective), reason=reason, by=by)
