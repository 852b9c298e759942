"""Pre-existing contracts, grandfathered agreements, and their amendments."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TypeVar

from django.utils import timezone

from core.access.audit import Actor
from core.files.tables.rows import Column
from core.records.amendments import EFFECTIVE, AmendmentKind
from core.records.kinds import record_kinds
from core.values.problems import counted
from market.services.locations import location_ids
from settlements.models import (
    Agreement,
    AgreementAmendment,
    CarveOutSchedule,
    Contract,
    ContractAmendment,
)
from settlements.models.terms import AmendableTerm, Amendment
from settlements.records.base import SettlementRecords, organisations
from settlements.services.terms import note_changed_terms

Terms = TypeVar("Terms", bound=AmendableTerm)
Amended = TypeVar("Amended", bound=Amendment)


def contract_names() -> list[str]:
    return list(Contract.objects.values_list("name", flat=True))


def agreement_names() -> list[str]:
    return list(Agreement.objects.values_list("name", flat=True))


class OriginalTerms(SettlementRecords[Terms]):
    lead = "These are its original terms. To change them from a later day, add an amendment."
    void_help = "Its amendments go with it. To end one that was real, give it a last day instead."

    @property
    def columns(self) -> Sequence[Column]:
        return [column for column in self.loader.columns if column.name != EFFECTIVE]

    @property
    def identity(self) -> Sequence[str]:
        return super().identity[:1]

    def withdraw(self, records: Sequence[Terms], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        for each in records:
            each.amendments.update(voided=timezone.now())


@record_kinds.register
class Contracts(OriginalTerms[Contract]):
    name = "contracts"
    model = Contract
    lookups = {
        "contract": "name",
        "buyer": "buyer__code",
        "seller": "seller__code",
        "source": "source__name",
    }
    suggestions = {"buyer": organisations, "seller": organisations, "source": location_ids}

    def resting_on(self, record: Contract) -> Iterator[str]:
        return (f"schedule {each}" for each in record.schedules.all())


@record_kinds.register
class Agreements(OriginalTerms[Agreement]):
    name = "gfas"
    model = Agreement
    lookups = {
        "gfa": "name",
        "owner": "owner__code",
        "source": "source__name",
        "sink": "sink__name",
    }
    suggestions = {"owner": organisations, "source": location_ids, "sink": location_ids}

    def resting_on(self, record: Agreement) -> Iterator[str]:
        if hours := CarveOutSchedule.objects.filter(agreement=record).standing().count():
            yield counted(hours, "scheduled hour")


class Amendments(AmendmentKind[Amended], SettlementRecords[Amended]):
    terms = ("max_mw", "last_day")
    readers = {"last_day": lambda day: None if day == date.max else day}
    lead = "The terms from one day on. Earlier days stay as they are."

    def withdraw(self, records: Sequence[Amended], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        for each in records:
            note_changed_terms(each.terms, each.effective)


@record_kinds.register
class ContractAmendments(Amendments[ContractAmendment]):
    name = "contract-amendments"
    amends = "contracts"
    model = ContractAmendment
    lookups = {"contract": "terms__name"}
    suggestions = {"contract": contract_names}


@record_kinds.register
class AgreementAmendments(Amendments[AgreementAmendment]):
    name = "gfa-amendments"
    amends = "gfas"
    model = AgreementAmendment
    lookups = {"gfa": "terms__name"}
    suggestions = {"gfa": agreement_names}
