"""One load: what was asked for, and what came of it."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from core.access.audit import Actor
from core.files.reading import WARNING, Reading
from core.files.tables.rows import Row
from core.jobs.progress import Progress, silent
from core.models import LoadedFile, Proposal
from core.records.cells import Cells
from core.records.effects import Effect
from core.values.problems import Problem, Problems, Refused, counted


@dataclass
class Load(Reading):
    """The options of a load, and its problems, notes and counts so far."""

    options: dict[str, Any] = field(default_factory=dict)
    update: bool = False
    dry_run: bool = False
    by: Actor = None
    progress: Progress = silent
    problems: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    """Such as {"added": 3, "file(s) seen before": 1}."""
    result: Any = None
    """What the kind has made, for its own `summary`, `outcome` and `address_of`."""
    strict: bool = False
    """Whether to refuse what would load with a warning."""
    confirmed: Collection[str] = ()
    """The warnings that someone has seen and accepted. A strict load lets these pass."""
    warnings: list[Problem] = field(default_factory=list)
    files: list[LoadedFile] = field(default_factory=list)
    """Those that are applied, and not skipped as seen before."""
    skipped: list[LoadedFile] = field(default_factory=list)
    """The earlier loads of the files that are skipped."""
    reason: str = ""
    """Why records are corrected. By default the audit trail names the file."""
    is_typed: bool = False
    """Whether the rows come from a form. They are then no file that could be seen before."""
    seen: str = ""
    """The digest of the effect that the user saw. If the effect differs, nothing is loaded."""
    effect: Effect | None = None
    """Of a user's dry run."""
    proposal: Proposal | None = None
    """If all of the load waits for a second person."""
    is_undoable: bool = True
    """False if it stores more than its kind of record shows, so that its file cannot be voided."""
    keys: list[str] = field(default_factory=list)
    """The stored records that it names. If they change, a proposal of this load lapses."""
    stored: dict[str, Cells] = field(default_factory=dict)
    """Those records as they were before the load."""

    def reason_for(self, row: Row) -> str:
        if self.is_typed:
            return self.reason
        place = f"{row.file} line {row.line}"
        return f"{self.reason} ({place})" if self.reason else place

    def copy_for_trial(self) -> "Load":
        """The same request, with nothing yet come of it."""
        return Load(
            self.options, self.update, by=self.by, reason=self.reason, is_typed=self.is_typed
        )

    def warn(self, problem: Problem | str) -> None:
        """Point out something that can be stored, but that looks like a mistake."""
        self.warnings.append(Problem(problem) if isinstance(problem, str) else problem)
        self.notes.append(f"{WARNING}{problem}")

    def refuse_unconfirmed(self) -> None:
        """Refuse a strict load for its warnings, the reader's among them."""
        confirmed, told = set(self.confirmed), set(map(str, self.warnings))
        noted = (note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING))
        self.warnings += [Problem(each) for each in noted if each not in told]
        if self.strict and (new := [each for each in self.warnings if str(each) not in confirmed]):
            has_previewed = self.by and not self.by.is_service
            why = "They were not in the preview" if has_previewed else "--strict refuses them"
            raise Refused(*new, f"Nothing was loaded: {counted(len(new), 'warning')}. {why}.")

    @property
    def summary(self) -> str:
        parts = [
            f"{number:,} {what.replace('(s)', 's' * (number != 1))}"
            for what, number in self.counts.items()
            if number
        ]
        return f"{', '.join(parts)}." if parts else "Nothing changed."
