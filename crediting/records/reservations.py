"""Reservations as records. Their factors are entered, corrected and voided as steps on them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import Case, QuerySet, Value, When

from core.access.audit import Actor
from core.files.kinds import loaders
from core.files.voiding import void_records, voidables
from core.models import Organisation
from core.records.cells import as_text, key_of
from core.records.kinds import RecordStep, enter_rows, record_kinds
from core.reports.options import Known, Options, Parsed
from crediting.columns import TDF
from crediting.models import Reservation, Study, Upgrade
from crediting.records.base import CreditingKind, names_of
from crediting.services.corrections import Changes
from crediting.services.reservations import undetermine


class _WhichFactor(Options):
    upgrade = Known(Upgrade, "name")


class _Factor(_WhichFactor):
    tdf = Parsed(TDF, label="TDF", help_text="A signed fraction, such as 0.25.")


def _set_factor(reservation: Reservation, asked: dict[str, Any], by: Actor) -> str:
    cells = {"reservation": reservation.name, "upgrade": asked["upgrade"].name}
    cells["tdf"] = as_text(asked["tdf"])
    return enter_rows(loaders["factors"], [cells], reason=asked["reason"], by=by, update=True)


def _void_factor(reservation: Reservation, asked: dict[str, Any], by: Actor) -> str:
    ids = [key_of([reservation.name, asked["upgrade"].name])]
    return " ".join(void_records(voidables["factors"], ids, asked["reason"], by=by))


@record_kinds.register
class Reservations(CreditingKind[Reservation]):
    name = "reservations"
    model = Reservation
    lookups = {
        "reservation": "name",
        "customer": "customer__code",
        "term": "long_or_short",
        "study": "study__name",
        "replaces": "replaces__name",
    }
    suggestions = {"customer": names_of(Organisation, "code"), "study": names_of(Study)}
    lead = "Give two buses of the grid, or enter its factors afterwards."
    void_help = "Its factors go with it, and its ID is free again. What it was charged is refunded."
    steps = (
        RecordStep(
            "factor",
            "Enter or correct a factor",
            "The reservation has no impact on an upgrade on which it has no factor.",
            "crediting.add_reservation",
            _set_factor,
            _Factor,
            lambda reservation: not reservation.voided,
        ),
        RecordStep(
            "void-factor",
            "Void a factor",
            "What it was charged on that upgrade is refunded.",
            "crediting.add_reservation",
            _void_factor,
            _WhichFactor,
            lambda reservation: bool(reservation.factors) and not reservation.voided,
        ),
    )

    def everything(self) -> QuerySet[Reservation]:
        term = Case(When(study=None, then=Value("short")), default=Value("long"))
        return super().everything().annotate(long_or_short=term)

    def resting_on_each(self, records: Sequence[Reservation]) -> Iterable[Iterable[str]]:
        """Those that replace it, unless they are voided with it."""
        going, successors = {record.pk for record in records}, defaultdict(list)
        replacing = Reservation.objects.exclude(replaces=None)
        for pk, name, earlier in replacing.values_list("pk", "name", "replaces"):
            if pk not in going:
                successors[earlier].append(f"reservation {name}, which replaces it")
        return [successors[record.pk] for record in records]

    def undo_all(self, records: Sequence[Reservation], reason: str) -> None:
        with Changes(reason) as noted:
            undetermine(records, noted)
