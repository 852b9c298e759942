"""The last settled operating day, as a record."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q

from core.access.audit import Actor
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column
from core.records.form_only import FormOnlyKind
from core.records.kinds import record_kinds
from credit.models import SettlementMark
from credit.services.settlement import go_back, settle


@record_kinds.register
class SettledDay(FormOnlyKind[SettlementMark]):
    name = "settled-day"
    model = SettlementMark
    permission = "credit.add_settlementmark"
    identity = ("settled_through",)
    columns = (Column("settled_through", "The last operating day that is settled.", parse_day),)
    lookups = {"settled_through": "through"}
    is_correctable = False
    lead = "Settled days leave every requirement. An earlier day than the last corrects that one."
    void_help = "The settled day goes back to what it was before. The ID is the day."

    def stands(self) -> Q:
        return Q(pk__in=SettlementMark.objects.values("pk")[:1], through__isnull=False)

    def store(self, values: dict[str, Any], *, reason: str, by: Actor, update: bool) -> str:
        return settle(values["settled_through"], by=by)

    def withdraw(self, records: Sequence[SettlementMark], reason: str, by: Actor) -> None:
        go_back(reason, by=by)
