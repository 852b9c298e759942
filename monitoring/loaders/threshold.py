"""The one policy setting that the Market Monitor may propose to change."""

from core.declared.loaders import PolicyLoader
from core.files.kinds import loaders
from core.files.tables.cells import OneOf, Text
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column

SETTING = "impact_threshold"


@loaders.register
class ImpactThresholdLoader(PolicyLoader):
    name = "impact-threshold"
    title = "Impact threshold"
    help = (
        "Change the threshold of the impact test (AF 3.7) from a day on. Like any change of "
        "policy, it waits for a manager's approval, and all staff can read it and its reason."
    )
    permission = "monitoring.add_study"
    columns = (
        Column("setting", f"Always {SETTING}.", OneOf([SETTING]), example=SETTING),
        Column("value", "In $/MWh.", example="15"),
        Column("effective", "The first day that uses it.", parse_day, example="2027-06-01"),
        Column("reason", "Why it changes.", Text(1000), example="The increase is held back"),
    )
