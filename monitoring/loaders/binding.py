"""SPP's files of binding constraints."""

from datetime import UTC
from typing import NamedTuple

from core.access.audit import Actor
from core.files.kinds import Load, ReadFile, TableLoader, loaders
from core.files.tables.cells import OneOf
from core.files.tables.dates import parse_moment
from core.files.tables.rows import Column, Row
from core.models import FileOutcome
from core.storage.compression import pack, unpack
from core.values.problems import counted
from monitoring.services.binding import Binding, add_binding, remove_binding, stored_binding

SPPS_OTHER_COLUMNS = (
    *("Interval", "Constraint Type", "NERCID", "Shadow Price", "Monitored Facility"),
    *("Contingent Facility", "Contingency Name"),
)


class FileDone(NamedTuple):
    """What a file did, so that it can be voided."""

    added: list[Binding]
    removed: list[Binding]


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
        files = [
            (load.files[-1], rows)
            for source, sha256, rows in parsed
            if self.is_new(source.name, sha256, load)
        ]
        added, removed = self._apply([row for _, rows in files for row in rows], load)
        for file, rows in files:
            own = set(map(_key, rows))
            done = FileDone(sorted(added & own), sorted(removed & own))
            FileOutcome.objects.create(file=file, done=pack(done))
            added, removed = added - own, removed - own
        load.notes[:] = [note for note in load.notes if "Shadow Price" not in note]  # SPP's own.

    def store_rows(self, rows: list[Row], load: Load) -> None:
        self._apply(rows, load)

    def undo(self, outcome: FileOutcome, reason: str, by: Actor) -> str:
        done = unpack(outcome.done, FileDone)
        voided, restored = remove_binding(done.added), add_binding(done.removed)
        return f"{counted(len(voided), 'binding hour')} voided, and {len(restored):,} put back."

    def _apply(self, rows: list[Row], load: Load) -> tuple[set[Binding], set[Binding]]:
        """Gives the hours that it added, and those that it removed."""
        binding = {_key(row) for row in rows if row["State"] != "ACTIVATED"}
        slack = set(map(_key, rows)) - binding
        added, removed = add_binding(binding), remove_binding(slack if load.update else ())
        load.counts["binding hour(s) added"] += len(added)
        load.counts["unchanged"] += len(binding) - len(added)
        load.counts["binding hour(s) removed"] += len(removed)
        if kept := stored_binding(slack):
            load.notes.append(
                f"Kept as binding, though only activated here: {counted(len(kept), 'hour')}. "
                "Load with --update to remove such hours."
            )
        return added, removed


def _key(row: Row) -> Binding:
    return Binding(row["GMTIntervalEnd"], row["Constraint Name"])
