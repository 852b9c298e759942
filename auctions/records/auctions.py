"""Auctions and ARRs, as records."""

from collections.abc import Iterable, Iterator, Sequence

from auctions.models import Arr, Auction
from auctions.services.bidders import lock_auctions
from auctions.services.pending import used_arr_megawatts
from core.records.kinds import RecordKind, record_kinds
from core.values.problems import counted
from credit.records.base import PATH_LOOKUPS, AccountRecords


def auction_names() -> Iterable[str]:
    return Auction.objects.values_list("name", flat=True)


@record_kinds.register
class Auctions(RecordKind[Auction]):
    name = "auctions"
    model = Auction
    lookups = {"auction": "name"}
    lead = "One round of bidding. Customers can submit from when it opens until it closes."
    void_help = "An auction that was entered by mistake, and in which nothing stands."

    def lock(self, records: Sequence[Auction]) -> None:
        lock_auctions(records)

    def resting_on(self, record: Auction) -> Iterator[str]:
        live = record.submissions.filter(status__in=("approved", "deficient", "held_out"))
        if number := live.count():
            yield counted(number, "submission")
        if record.exports.standing().exclude(items=None).exists():
            yield "its export"
        if record.postings.standing().exists():
            yield "its results"


@record_kinds.register
class Arrs(AccountRecords[Arr]):
    name = "arrs"
    model = Arr
    lookups = {**AccountRecords.lookups, **PATH_LOOKUPS}
    lead = "An Auction Revenue Right, which its holder may convert into a TCR."
    void_help = "An ARR that was entered by mistake. It can then no longer be converted."

    def resting_on(self, record: Arr) -> Iterator[str]:
        if used := used_arr_megawatts(record.customer_id)[record.pk]:
            yield f"{used} MW that are converted, or wait to be"
