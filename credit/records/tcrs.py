"""TCRs, as records. A TCR's terms are those of the entry by which it first came to be held."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from django.db.models import Exists, FilteredRelation, OuterRef, Q, QuerySet, Subquery

from core.access.audit import Actor
from core.records.kinds import record_kinds
from core.storage.bulk import matching
from credit.models import HoldingEntry, Tcr
from credit.records.base import PATH_LOOKUPS, AccountRecords
from credit.services.holdings import auctions_that_awarded, committed_tcrs, reversal_of
from credit.services.recalculation import request_recalculation


@record_kinds.register
class Tcrs(AccountRecords[Tcr]):
    name = "tcrs"
    model = Tcr
    lookups = {
        **PATH_LOOKUPS,
        "customer": "opening__customer__code",
        "mw": "opening__mw",
        "origin": "opening__movement",
        "clearing_price": "opening__price",
    }
    lead = "A TCR that came neither from one of this desk's auctions nor from a transfer."
    void_help = "A TCR that was entered by mistake. An entry in the ledger reverses it."

    def everything(self) -> QuerySet[Tcr]:
        """A voided TCR is shown as it was first entered."""
        entries = HoldingEntry.objects.filter(tcr=OuterRef("pk"), reverses=None)
        is_reversed = Exists(HoldingEntry.objects.filter(reverses=OuterRef("pk")))
        first = entries.alias(is_reversed=is_reversed).order_by("is_reversed", "id").values("id")
        opening = FilteredRelation("entries", condition=Q(entries__id=Subquery(first[:1])))
        return Tcr.objects.annotate(opening=opening)

    def stands(self) -> Q:
        """Voided TCRs are few, so it is they that are looked for."""
        standing = HoldingEntry.objects.filter(tcr=OuterRef("tcr"), reverses=None, reversal=None)
        reversals = HoldingEntry.objects.filter(reverses__gt=0)
        return ~Q(pk__in=reversals.exclude(Exists(standing)).values("tcr"))

    def owners(self, records: Sequence[Tcr]) -> set[int]:
        return {entry.customer_id for entry in _entries_of(records)}

    def resting_on_each(self, records: Sequence[Tcr]) -> Iterator[list[str]]:
        entries, committed = defaultdict(list), cache(committed_tcrs)
        for entry in _entries_of(records):
            entries[entry.tcr_id].append(entry)
        awarded = auctions_that_awarded([record.pk for record in records])
        for tcr in records:
            first, *later = entries[tcr.pk]
            things = list(dict.fromkeys(entry.reference for entry in later))
            if tcr.tcr_id in committed(first.customer_id):
                things.append("MW that are on offer or in a transfer")
            if tcr.pk in awarded:
                things.append(f"its award in {awarded[tcr.pk]}, which is what to void")
            yield things

    def withdraw(self, records: Sequence[Tcr], reason: str, by: Actor) -> None:
        entries = _entries_of(records)
        reversals = (reversal_of(entry, f"Voided: {reason}") for entry in entries)
        HoldingEntry.objects.bulk_create(reversals, batch_size=5_000)
        request_recalculation("TCRs voided", {entry.customer_id for entry in entries})


def _entries_of(tcrs: Sequence[Tcr]) -> list[HoldingEntry]:
    standing = HoldingEntry.objects.standing().order_by("id")
    return list(matching(standing, "tcr", (tcr.pk for tcr in tcrs)))
