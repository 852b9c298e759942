"""A kind of file whose rows are not its records, and which says itself how it is undone."""

from collections import Counter
from typing import Any

from core.files.kinds import Load, ReadFile, TableLoader
from core.files.tables.rows import Row
from core.models import FileOutcome
from core.storage.compression import pack


class UndoableLoader(TableLoader):
    """`store_rows` calls `remember` with each thing that it stores, and `undo` gets those back."""

    def remember(self, row: Row, done: Any, load: Load) -> None:
        load.result = load.result or {}
        load.result.setdefault(row.file, []).append(done)

    def store(self, parsed: list[ReadFile], load: Load) -> None:
        super().store(parsed, load)
        names = {sha256: {row.file for row in rows} for _, sha256, rows in parsed}
        uses = Counter(name for own in names.values() for name in own)
        for file in load.files:
            own = sorted(names[file.sha256])
            if all(uses[name] == 1 for name in own):  # Else it is not known which file did what.
                done = [each for name in own for each in (load.result or {}).get(name, ())]
                FileOutcome.objects.create(file=file, done=pack(done))
