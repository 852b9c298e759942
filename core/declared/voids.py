"""What `void` can undo: every kind of record, and a whole file."""

from core.files.voiding import Voidable, one_by_one, voidables
from core.records.file_voids import files_named, void_file
from core.records.kinds import record_kinds

for kind in record_kinds:
    voidables.add(Voidable(kind.name, kind.void_help, kind.void, kind.state_of))

voidables.add(
    Voidable(
        "file",
        "All that a file loaded. The ID is its name, or its number among the loaded files.",
        one_by_one(void_file),
        state_of=files_named,
        names_of=files_named,
    )
)
