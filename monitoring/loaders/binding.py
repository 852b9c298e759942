from datetime import UTC

from core.files.kinds import Load, ReadFile, TableLoader, loaders
from core.files.tables.cells import OneOf
from core.files.tables.dates import parse_moment
from core.files.tables.rows import Column, Row
from core.storage.bulk import insert_all, matching
from core.values.problems import counted
from monitoring.models import BindingHour
from monitoring.services.changes import days_of, note_days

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
    update_help = "Remove a stored hour in which the file has the constraint as only activated."
    identity = ("GMTIntervalEnd", "Constraint Name")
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
        """A constraint has a row for each interval and contingency, so rows may repeat."""
        rows = [
            row
            for source, sha256, rows in parsed
            if self.is_new(source.name, sha256, load)
            for row in rows
        ]
        self.store_rows(rows, load)
        load.notes[:] = [note for note in load.notes if "Shadow Price" not in note]  # SPP's own.

    def store_rows(self, rows: list[Row], load: Load) -> None:
        named = {(row["GMTIntervalEnd"], row["Constraint Name"]) for row in rows}
        binding = {
            (row["GMTIntervalEnd"], row["Constraint Name"])
            for row in rows
            if row["State"] != "ACTIVATED"
        }
        candidates = matching(BindingHour.objects.all(), "hour", {hour for hour, _ in named})
        stored = {(each.hour, each.constraint): each for each in candidates}
        new, slack = sorted(binding - stored.keys()), (named - binding) & stored.keys()
        insert_all([BindingHour(hour=hour, constraint=name) for hour, name in new])
        load.counts.update(
            {"binding hour(s) added": len(new), "unchanged": len(binding) - len(new)}
        )
        if load.update:
            for key in slack:
                stored[key].delete()
            load.counts["binding hour(s) removed"] += len(slack)
        elif slack:
            load.notes.append(
                f"Kept as binding, though only activated here: {counted(len(slack), 'hour')}. "
                "Load with --update to remove such hours."
            )
        note_days(days_of(hour for hour, _ in [*new, *slack]))
