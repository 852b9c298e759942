"""Interest rates and studies, as records."""

from collections.abc import Iterator

from core.records.kinds import record_kinds
from crediting.models import InterestRate, Study, Upgrade
from crediting.records.base import CreditingKind
from crediting.services.corrections import Changes


@record_kinds.register
class InterestRates(CreditingKind[InterestRate]):
    name = "interest-rates"
    model = InterestRate
    void_help = "Closed days keep it. Whatever else needs that quarter waits for another rate."

    def undo(self, record: InterestRate, noted: Changes) -> None:
        noted.to_rate(record, "An interest rate was voided")


@record_kinds.register
class Studies(CreditingKind[Study]):
    name = "studies"
    model = Study
    lookups = {"study": "name"}

    def resting_on(self, record: Study) -> Iterator[str]:
        yield from (f"upgrade {each}" for each in Upgrade.objects.filter(original_study=record))
        yield from (f"reservation {each}" for each in record.reservations.only("name", "study"))

    def undo(self, record: Study, noted: Changes) -> None:
        noted.to_study(record, "A study was voided")
