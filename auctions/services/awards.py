"""The post-auction update (5A.7)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from auctions.models import Arr, Auction, Award, Posting, Submission, SubmissionItem
from auctions.services.pending import used_arr_megawatts
from core import clock
from core.problems import Refused
from core.services.audit import Actor, audit
from core.services.jobs import enqueue
from core.services.locks import lock
from credit.models import HoldingEntry, Tcr
from credit.rules.holdings import Movement
from credit.rules.submissions import ItemType
from credit.services.accounts import lock_customers
from credit.services.holdings import overdrawn_tcrs, reversal_of
from credit.services.runs import run_credit
from market.rules.periods import Period
from market.services.locations import location_ids

MOVEMENTS = {
    ItemType.BUY.value: Movement.AUCTION,
    ItemType.SELL.value: Movement.SOLD,
    ItemType.SELF_CONVERT.value: Movement.SELF_CONVERT,
}


class Result(NamedTuple):
    item: SubmissionItem
    mw: Decimal
    clearing_price: Decimal | None


def lock_auctions(auctions: Sequence[Auction]) -> None:
    """Wait for the submissions being decided, and let no others in."""
    lock(*(f"auction {auction.pk}" for auction in auctions))
    lock_customers(customer for auction in auctions for customer in bidders(auction))


def bidders(auction: Auction) -> list[int]:
    approved = auction.submissions.filter(status=Submission.Status.APPROVED).order_by("customer_id")
    return list(approved.values_list("customer_id", flat=True).distinct())


def approved_items(auction: Auction) -> list[SubmissionItem]:
    items = SubmissionItem.objects.filter(
        submission__auction=auction, submission__status="approved"
    )
    return list(items.select_related("submission__customer", "tcr", "arr"))


@transaction.atomic
def post_awards(auction: Auction, results: Sequence[Result], *, by: Actor) -> Posting:
    """Book the results, in place of any earlier ones. The caller has used `lock_auctions`."""
    customers, earlier = bidders(auction), auction.postings.first()
    before, _ = run_credit(
        clock.today(),
        cause=f"Before the results of {auction}",
        customers=customers,
        with_notices=False,
        by=by,
    )
    posting = Posting.objects.create(auction=auction, corrects=earlier, before=before, by=by)
    if earlier:
        undone = earlier.awards.select_related("entry")
        HoldingEntry.objects.bulk_create(reversal_of(award.entry, str(posting)) for award in undone)
    tcrs = _tcrs(auction, [result.item for result in results])
    entries = HoldingEntry.objects.bulk_create(
        _entry(each, tcrs[each.item.pk], posting) for each in results
    )
    Award.objects.bulk_create(
        Award(posting=posting, entry=entry, **result._asdict())
        for result, entry in zip(results, entries, strict=True)
    )
    Auction.objects.filter(pk=auction.pk, cleared=None).update(cleared=timezone.now())
    if earlier:
        _require_nothing_overdrawn(customers)
    audit(
        "auction.corrected" if earlier else "auction.cleared", auction, by=by, awards=len(results)
    )
    enqueue("post-auction", posting=posting.pk)
    return posting


def _tcrs(auction: Auction, items: Sequence[SubmissionItem]) -> dict[int, int]:
    """Each item's TCR: the one that it offers, the one that it won before, or a new one."""
    won = Award.objects.filter(posting__auction=auction).values_list("item", "entry__tcr")
    tcrs = dict(won) | {item.pk: item.tcr_id for item in items if item.tcr_id}
    taken = set(
        Tcr.objects.filter(tcr_id__startswith=f"{auction}-").values_list("tcr_id", flat=True)
    )
    locations, new = location_ids(), {}
    for item in (item for item in items if item.pk not in tcrs):
        name = f"{auction}-{item.submission.customer}-{item.bid_id}"[:280]
        name += f"-{item.pk}" * (name in taken)
        taken.add(name)
        ends = {"source_id": locations[item.source], "sink_id": locations[item.sink]}
        new[item.pk] = Tcr(tcr_id=name, period=item.period, time_of_use=item.time_of_use, **ends)
    Tcr.objects.bulk_create(new.values())
    return tcrs | {item: tcr.pk for item, tcr in new.items()}


def _entry(result: Result, tcr: int, posting: Posting) -> HoldingEntry:
    movement, days = MOVEMENTS[result.item.type], Period.named(result.item.period)
    return HoldingEntry(
        customer_id=result.item.submission.customer_id,
        tcr_id=tcr,
        movement=movement,
        mw=-result.mw if movement == Movement.SOLD else result.mw,
        first_day=days.first_day,
        last_day=days.last_day,
        price=None if movement == Movement.SELF_CONVERT else result.clearing_price,
        reference=str(posting),
    )


def _require_nothing_overdrawn(customers: Sequence[int]) -> None:
    """What a correction takes back, or newly uses, may have been spent since."""
    faults = []
    for customer in customers:
        used = used_arr_megawatts(customer)
        names = [f"TCR {tcr_id}" for tcr_id in overdrawn_tcrs(customer)]
        names += [
            f"ARR {arr}" for arr in Arr.objects.filter(customer=customer) if used[arr.pk] > arr.mw
        ]
        faults += [
            f"The correction would overdraw {name}: those MW have since been offered, sold, "
            "converted or transferred. Undo that first."
            for name in names
        ]
    if faults:
        raise Refused(*faults[:50])
