from collections.abc import Iterable, Mapping
from typing import Any

from core.loading import Load, ReadFile, TableLoader
from core.models import Organisation
from core.problems import counted, listed, unknown
from core.tables.rows import Row
from crediting.services.runs import lock_crediting


class CreditingLoader(TableLoader):
    def store(self, parsed: list[ReadFile], load: Load) -> None:
        lock_crediting()
        super().store(parsed, load)


def parties(codes: Iterable[str], load: Load) -> dict[str, int]:
    """All organisations by code, after creating those of these that are new."""
    if new := sorted(set(codes).difference(Organisation.objects.values_list("code", flat=True))):
        Organisation.objects.bulk_create(
            [Organisation(code=c, name=c) for c in new], ignore_conflicts=True
        )
        load.notes.append(
            f"Created {counted(len(new), 'organisation')} on first sight: {listed(new)}."
        )
    return dict(Organisation.objects.values_list("code", "pk"))


def names_known(row: Row, column: str, noun: str, known: Mapping[str, Any], load: Load) -> bool:
    """Whether the cell is empty or known. If not, that is a problem."""
    if is_unknown := row[column] is not None and row[column] not in known:
        message = unknown(
            noun, row[column], known if len(known) < 5_000 else (), otherwise="Load it first."
        )
        load.problems.add(row.problem(column, message))
    return not is_unknown
