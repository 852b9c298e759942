from datetime import UTC

from core.files.kinds import Load, ReadFile, TableLoader, loaders
from core.files.tables.cells import OneOf
from core.files.tables.dates import parse_moment
from core.files.tables.rows import Column
from core.storage.bulk import insert_all, matching
from monitoring.models import BindingHour

SPPS_OTHER_COLUMNS = (
    *("Interval", "Constraint Type", "NERCID", "Shadow Price", "Monitored Facility"),
    *("Contingent Facility", "Contingency Name"),
)


def hour_ending(text: str) -> int:
    """The hour in which an interval ends. With no offset, its stamp is UTC."""
    moment = parse_moment(text)
    return int((moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - 1) // 3600)


@loaders.register
class BindingLoader(TableLoader):
    name = "binding-constraints"
    title = "Binding constraints"
    help = (
        "SPP's DA-BC files, or zips of them. A constraint counts once in an hour in which it "
        "binds or is breached."
    )
    permission = "monitoring.add_resourcehour"
    columns = (
        Column(
            "GMTIntervalEnd",
            "The interval's end, in UTC.",
            hour_ending,
            example="01/01/2026 07:00:00",
            also=("gmt interval",),
            unit="UTC",
        ),
        Column(
            "Constraint Name",
            "For a zone, as in Reserve Zone 1.",
            example="JECHOYJECMOR",
            beside=SPPS_OTHER_COLUMNS,
        ),
        Column(
            "State",
            "BINDING, BREACHED or ACTIVATED.",
            OneOf(["BINDING", "BREACHED", "ACTIVATED"]),
            example="BINDING",
            also=("constraint state", "status"),
        ),
    )

    def store(self, parsed: list[ReadFile], load: Load) -> None:
        binding = {
            (row["GMTIntervalEnd"], row["Constraint Name"])
            for source, sha256, rows in parsed
            if self.is_new(source.name, sha256, load)
            for row in rows
            if row["State"] != "ACTIVATED"
        }
        stored = matching(BindingHour.objects.all(), "hour", {hour for hour, _ in binding})
        new = sorted(binding - {(each.hour, each.constraint) for each in stored})
        insert_all([BindingHour(hour=hour, constraint=name) for hour, name in new])
        load.counts.update(
            {"binding hour(s) added": len(new), "unchanged": len(binding) - len(new)}
        )
