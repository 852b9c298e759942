"""Mitigation studies, as records. One is added by running it, and corrected by running another."""

from collections.abc import Sequence

from django.db.models import Q

from core.access.audit import Actor
from core.files.tables.rows import Column
from core.records.form_only import NUMBER, NumberedKind
from core.records.kinds import record_kinds
from monitoring.models import Study


def _market_title(name: str) -> str:
    from monitoring.rules.markets import STUDIED_MARKETS  # The solver is slow to import.

    return STUDIED_MARKETS[name].title


@record_kinds.register
class Studies(NumberedKind[Study]):
    name = "mitigation-study"
    model = Study
    is_correctable = False
    columns = (NUMBER, *(Column(name, "") for name in ("day", "market", "case", "result")))
    permission = "monitoring.add_study"
    lookups = {"number": "id", "case": "case__name", "result": "summary"}
    readers = {"market": _market_title}
    void_help = (
        "A study that was run by mistake, as on the wrong case or day. The hits that it alone "
        "found are withdrawn."
    )

    def stands(self) -> Q:
        return Q(void=None)

    def withdraw(self, records: Sequence[Study], reason: str, by: Actor) -> None:
        from monitoring.services.studies import void_study

        for each in records:
            void_study(each)
