"""Upgrades, their sponsors' payments, findings of need and roll-ins, as records."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from django.db.models import Q, QuerySet

from core.access.audit import Actor
from core.models import AuditEntry, Organisation
from core.records.kinds import record_kinds
from crediting.models import Need, Payment, Reservation, RollIn, Study, Upgrade
from crediting.records.base import CreditingKind, names_of
from crediting.services import stored
from crediting.services.corrections import Changes
from crediting.services.factors import drop_computed_factors
from crediting.services.upgrades import change_upgrade

U = TypeVar("U", bound=Upgrade)

MOST_NAMED = 1_000


@record_kinds.register
class Upgrades(CreditingKind[Upgrade]):
    name = "upgrades"
    model = Upgrade
    lookups = {"upgrade": "name", "original_study": "original_study__name"}
    suggestions = {"original_study": names_of(Study)}
    lead = "Then enter its sponsors' payments, and the factors of the service that crosses it."

    def resting_on(self, record: Upgrade) -> Iterator[str]:
        """Factors that the job computed go with it. Those that were loaded must go first."""
        yield from (f"payment {each}" for each in record.payments.all())
        loaded = Reservation.objects.filter(has_computed_factors=False)
        some = loaded.filter(pk__in=stored.with_factors_on([record.pk], loaded)[:MOST_NAMED])
        yield from (f"factor {name}/{record}" for name in some.values_list("name", flat=True))

    def undo(self, record: Upgrade, noted: Changes) -> None:
        drop_computed_factors(record, noted)
        noted.to_upgrades([record.pk], "An upgrade was voided", record)


@record_kinds.register
class Payments(CreditingKind[Payment]):
    name = "sponsors"
    model = Payment
    lookups = {"upgrade": "upgrade__name", "sponsor": "sponsor__code"}
    suggestions = {"upgrade": names_of(Upgrade), "sponsor": names_of(Organisation, "code")}

    def undo(self, record: Payment, noted: Changes) -> None:
        noted.to_payment(record, -record.amount, "A sponsor's payment was voided")


class _Decision(CreditingKind[U]):
    """It is kept in its upgrade's own fields, so a void empties those and leaves the upgrade."""

    def everything(self) -> QuerySet[U]:
        voids = AuditEntry.objects.filter(subject_type=self.model._meta.label_lower)
        once_made = [int(pk) for pk in voids.values_list("subject_id", flat=True)]
        return super().everything().filter(self.stands() | Q(pk__in=once_made))

    def withdraw(self, records: Sequence[U], reason: str, by: Actor) -> None:
        self.undo_all(records, reason)


@record_kinds.register
class Findings(_Decision[Need]):
    name = "findings"
    model = Need
    lookups = {"upgrade": "name", "study": "original_study__name"}
    suggestions = {"upgrade": names_of(Upgrade), "study": names_of(Study)}
    lead = "The N-1 check shows whether a study needs the upgrade, and which way its service flows."
    void_help = "The upgrade earns nothing again, and what it was credited is adjusted."

    def stands(self) -> Q:
        sponsored = [pk for pk, each in stored.upgrades().items() if each.is_sponsored]
        return Q(voided=None, original_study__isnull=False, pk__in=sponsored)

    def undo(self, record: Need, noted: Changes) -> None:
        change_upgrade(record, {"original_study": None}, "A finding of need was voided", noted)


@record_kinds.register
class RollIns(_Decision[RollIn]):
    name = "roll-ins"
    model = RollIn
    lookups = {"upgrade": "name", "day": "rolled_in", "owner": "transmission_owner__code"}
    suggestions = {"upgrade": names_of(Upgrade), "owner": names_of(Organisation, "code")}
    void_help = "The sponsors pay the Transmission Owner back, and the upgrade earns again."

    def stands(self) -> Q:
        return Q(voided=None, rolled_in__isnull=False)

    def undo(self, record: RollIn, noted: Changes) -> None:
        terms = {"rolled_in": None, "transmission_owner": None}
        change_upgrade(record, terms, "A roll-in was voided", noted)
