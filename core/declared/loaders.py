"""The `policy` file: dated changes to settings."""

from core.access.proposals import is_exempt, propose
from core.declared.actions import CHANGE_SETTING, change_setting
from core.files.kinds import Load, TableLoader, loaders
from core.files.tables.cells import Text
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.models import SettingChange
from core.values.policy import parameters
from core.values.problems import Refused


def setting_name(text: str) -> str:
    try:
        return parameters[text.lower().replace(" ", "_")].name
    except Refused:
        raise ValueError("expected a setting that `report policy` lists") from None


@loaders.register
class PolicyLoader(TableLoader):
    name = "policy"
    title = "Policy changes"
    help = "Change policy settings from a day on. Earlier runs keep the version that they used."
    permission = "core.add_settingchange"
    identity = ("setting", "effective")
    columns = (
        Column(
            "setting",
            "The setting's name.",
            setting_name,
            example="stress_method",
            also=("parameter", "name"),
        ),
        Column("value", "Its new value.", example="pooled", also=("new value",)),
        Column(
            "effective",
            "The first as-of day that uses it.",
            parse_day,
            example="2027-06-01",
            also=("effective from", "from", "date"),
        ),
        Column(
            "reason",
            "Why it changes.",
            Text(1000),
            example="Tariff revision",
            also=("description", "comment"),
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        for row in rows:
            try:
                parameters[row["setting"]].read(row["value"])
            except ValueError as error:
                load.problems.add(row.problem("value", str(error)))
                continue
            change = {
                "name": row["setting"],
                "value": row["value"],
                "effective": str(row["effective"]),
            }
            reason = " ".join(filter(None, (row["reason"], load.reason and f"({load.reason})")))
            same_day = SettingChange.objects.filter(name=row["setting"], effective=row["effective"])
            if (standing := same_day.last()) and standing.value == row["value"]:
                load.counts["unchanged"] += 1
            elif load.by is None or is_exempt(load.by):
                change_setting(**change, reason=reason, by=load.by)
                load.counts["added"] += 1
            else:
                title = f"Set {row['setting']} to {row['value']} from {row['effective']}"
                propose(CHANGE_SETTING, title, reason, by=load.by, **change)
                load.counts["sent for a second person's approval"] += 1
