"""Single awards, as records. A change to one posts its auction's whole results afresh."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.db.models import Q

from auctions.models import Auction, Award
from auctions.records.auctions import auction_names
from auctions.services.awards import post_awards, results_of
from auctions.services.bidders import lock_auctions
from core.access.audit import Actor
from core.files.kinds import Loader, loaders
from core.records.cells import Cells
from core.records.kinds import RecordKind, record_kinds
from core.reports.options import Options
from credit.records.base import customer_codes


@record_kinds.register
class Awards(RecordKind[Award]):
    name = "award"
    model = Award
    identity = ("auction", "customer", "bid_id")
    lookups = {
        "auction": "posting__auction__name",
        "customer": "item__submission__customer__code",
        "bid_id": "item__bid_id",
        "tcr_id": "entry__tcr__tcr_id",
    }
    suggestions = {"auction": auction_names, "customer": customer_codes}
    options = Options
    lead = (
        "What one item won. An auction's first award closes and clears it, and releases every "
        "other item until its own award is added."
    )
    void_help = "One item won nothing after all. The ID is AUCTION/CUSTOMER/BID_ID."

    @cached_property
    def loader(self) -> Loader:
        return loaders["awards"]

    def stands(self) -> Q:
        return Q(posting__correction=None, posting__voided=None)

    def lock(self, records: Sequence[Award]) -> None:
        lock_auctions(list({record.posting.auction for record in records}))

    def enter(
        self, rows: Sequence[Cells], *, reason: str, by: Actor, update: bool, **options: Any
    ) -> str:
        auctions = Auction.objects.filter(name__in=[row["auction"] for row in rows])
        posted = self.standing().filter(posting__auction__in=auctions).order_by("id")
        results = {self.key_of(each.cells): each.cells for each in self.cells_of(posted)}
        results |= {self.key_of(row): row for row in rows}
        is_posted = auctions.exclude(cleared=None).exists()
        reason = reason or "One award is added"
        return super().enter(list(results.values()), reason=reason, by=by, update=is_posted)

    def withdraw(self, records: Sequence[Award], reason: str, by: Actor) -> None:
        voided = defaultdict(set)
        for award in records:
            voided[award.posting].add(award.item_id)
        for posting, items in voided.items():
            kept = [each for each in results_of(posting) if each.item.pk not in items]
            post_awards(posting.auction, kept, by=by, reason=reason)
