"""The report of the settings that are in force."""

import pyarrow as pa

from core.models import SettingChange
from core.reports.columns import DAY, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.values.parameters import ALWAYS
from core.values.policy import current_version, parameters


@reports.register
class PolicyReport(Report):
    name = "policy"
    title = "Policy"
    help = "Every value of every policy setting, with the day from which it applies."
    permission = "core.view_settingchange"

    def build(self, request: Request) -> pa.Table:
        changes = list(SettingChange.objects.all())
        voids = {(each.name, each.effective): each.pk for each in changes if not each.value}
        changes = [each for each in changes if each.pk > voids.get((each.name, each.effective), 0)]
        request.notes.append(f"This is version {current_version()} of the policy.")
        rows = []
        for parameter in parameters:
            values = [(day, value, "The default") for day, value in parameter.tariff.items()]
            values += [
                (c.effective, c.value, c.reason) for c in changes if c.name == parameter.name
            ]
            rows += [
                {
                    "setting": parameter.name,
                    "value": value,
                    "effective": None if day == ALWAYS else day,
                    "section": parameter.section,
                    "meaning": parameter.help,
                    "basis": basis,
                }
                for day, value, basis in values
            ]
        schema = {"setting": TEXT, "value": TEXT, "effective": DAY, "section": TEXT}
        return table_of(schema | {"meaning": TEXT, "basis": TEXT}, rows)
