"""What the kinds of settlement record share."""

from collections.abc import Iterable, Sequence

from core.jobs.locks import lock
from core.models import Organisation
from core.records.kinds import M, RecordKind
from settlements.services.runs import POSITIONS, SCHEDULES


def organisations() -> Iterable[str]:
    return Organisation.objects.values_list("code", flat=True)


class SettlementRecords(RecordKind[M]):
    void_help = "It leaves the figures and the lists, and its days are settled again."

    def lock(self, records: Sequence[M]) -> None:
        lock(POSITIONS, SCHEDULES)
