"""Clearing prices, as records."""

from collections.abc import Sequence

from auctions.models import ClearingPrice
from auctions.services.marks import follow_change
from core.access.audit import Actor
from core.records.kinds import RecordKind, record_kinds


@record_kinds.register
class ClearingPrices(RecordKind[ClearingPrice]):
    name = "clearing-prices"
    model = ClearingPrice
    lookups = {"class": "time_of_use"}
    lead = "One location's price in an auction. A TCR needs the prices of both its ends."
    void_help = "The TCRs that it marked take an earlier auction's price, or have no mark."

    def withdraw(self, records: Sequence[ClearingPrice], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        follow_change("Clearing prices were voided")
