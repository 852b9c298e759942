"""The post-auction update (5A.7)."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from auctions.models import Arr, Auction, Award, Posting, SubmissionItem
from auctions.services.bidders import approved_items as approved_items
from auctions.services.bidders import bidders, lock_auctions
from auctions.services.close import undo_close
from auctions.services.decision_mail import mail_awards, mail_awards_voided
from auctions.services.exports import export_of
from auctions.services.pending import used_arr_megawatts
from core.access.audit import Actor, audit, entry_for, save_entries
from core.access.proposals import drop_proposals
from core.jobs.queue import enqueue
from core.models import AuditEntry
from core.records.cells import differences
from core.records.observing import needs_approval
from core.storage.bulk import matching
from core.values import clock
from core.values.problems import Refused, counted, listed
from credit.models import Customer, HoldingEntry, Tcr
from credit.rules.holdings import LONGEST_TCR_ID, Movement
from credit.rules.submissions import ItemType
from credit.services.holdings import free_tcr_ids, overdrawn_tcrs, reversal_of
from credit.services.recalculation import request_recalculation, review_open_notices
from credit.services.runs import run_credit
from market.rules.periods import Period
from market.services.locations import location_ids

ROOM_FOR_A_NUMBER = 20
MOVEMENTS = {
    ItemType.BUY.value: Movement.AUCTION,
    ItemType.SELL.value: Movement.SOLD,
    ItemType.SELF_CONVERT.value: Movement.SELF_CONVERT,
}


class Result(NamedTuple):
    item: SubmissionItem
    mw: Decimal
    clearing_price: Decimal | None
    tcr_id: str | None = None
    """The clearing engine's own name for the TCR that is won."""


def standing_posting(auction: Auction) -> Posting | None:
    return auction.postings.standing().first()


@transaction.atomic
def post_awards(
    auction: Auction, results: Sequence[Result], *, by: Actor, reason: str = ""
) -> Posting:
    """Book the results, in place of any earlier ones. The caller has used `lock_auctions`."""
    export_of(auction, by=by)
    _require_still_open(auction, {each.item.submission.customer_id for each in results})
    customers, earlier = bidders(auction), standing_posting(auction)
    before, _ = run_credit(
        clock.today(),
        cause=f"Before the results of {auction}",
        customers=customers,
        with_notices=False,
        by=by,
    )
    posting = Posting.objects.create(auction=auction, corrects=earlier, before=before, by=by)
    if earlier:
        _reverse(earlier, str(posting))
    tcrs = _tcrs(auction, results, earlier)
    entries = HoldingEntry.objects.bulk_create(
        _entry(each, tcrs[each.item.pk], posting) for each in results
    )
    awards = Award.objects.bulk_create(
        Award(
            posting=posting,
            entry=entry,
            item=result.item,
            mw=result.mw,
            clearing_price=result.clearing_price,
        )
        for result, entry in zip(results, entries, strict=True)
    )
    save_entries(_entries_for(awards, earlier, reason, by))
    Auction.objects.filter(pk=auction.pk, cleared=None).update(cleared=timezone.now())
    if earlier:
        _require_nothing_overdrawn(customers, "The correction")
    audit(
        "auction.corrected" if earlier else "auction.cleared",
        auction,
        by=by,
        reason=reason,
        awards=len(results),
    )
    mail_awards(posting, customers)
    review_open_notices(str(posting), customers)
    enqueue("post-auction", posting=posting.pk)
    return posting


@transaction.atomic
def clear_with_no_awards(auction: Auction, *, by: Actor) -> Posting:
    lock_auctions([auction])
    if auction.status != "closed":
        raise Refused(f"{auction} is {auction.status}. Only a closed one is cleared this way.")
    return post_awards(auction, [], by=by)


@transaction.atomic
def void_awards(auction: Auction, reason: str, *, by: Actor) -> str:
    """Take back all of an auction's results, and put it as it was. Returns a sentence on that."""
    lock_auctions([auction])
    if (posting := standing_posting(auction)) is None:
        raise Refused(f"{auction} has no awards to void.")
    undone = _reverse(posting, f"{posting} voided")
    auction.postings.filter(voided=None).update(voided=timezone.now())
    auction.cleared = None
    auction.save(update_fields=["cleared"])
    _require_nothing_overdrawn(bidders(auction), "The void")
    if auction.tested and auction.tested < auction.closes:
        undo_close(auction, "the awards that closed the auction early were voided.", by=by)
    audit("auction.awards_voided", auction, by=by, reason=reason, awards=undone)
    drop_proposals(auction)
    mail_awards_voided(auction, bidders(auction))
    request_recalculation(f"{posting} voided", bidders(auction))
    if posting.before.policy["mark_to_auction"] == "on":  # Its prices marked others' TCRs too.
        enqueue("recalculate", cause=f"{posting} voided", customers=None)
    return (
        f"Voided {counted(undone, 'award')} of {auction}. It is {auction.status} again, and its "
        "submissions count in the Totals."
    )


def take_back(posting: Posting, reason: str, *, by: Actor) -> str:
    """Undo one posting. If it was a correction, the results before it stand again."""
    auction = posting.auction
    lock_auctions([auction])
    # Taking back a later posting has put these results on the books again, as a new one.
    standing = standing_posting(auction)
    if posting.voided or not standing or set(results_of(standing)) != set(results_of(posting)):
        raise Refused(f"The results of {auction} have changed since. Void the later ones first.")
    needs_approval(f"It takes back results of {auction}.")
    if (earlier := posting.corrects) is None:
        return void_awards(auction, reason, by=by)
    post_awards(auction, results_of(earlier), by=by, reason=reason)
    return f"The earlier results of {auction} stand again."


def results_of(posting: Posting) -> list[Result]:
    awards = posting.awards.select_related("item__submission__customer", "entry__tcr")
    return [
        Result(
            each.item,
            each.mw,
            each.clearing_price,
            None if each.item.tcr_id else each.entry.tcr.tcr_id,
        )
        for each in awards.order_by("id")
    ]


def _entries_for(
    awards: Sequence[Award], earlier: Posting | None, reason: str, by: Actor
) -> Iterator[AuditEntry]:
    """An audit entry for each award that is new, changed or gone."""
    was = {each.item_id: each for each in earlier.awards.select_related("item")} if earlier else {}
    for award in awards:
        old = was.pop(award.item_id, None)
        if changes := differences(_terms_of(old), _terms_of(award)):
            action = "award.corrected" if old else "award.posted"
            yield entry_for(action, award, by=by, reason=reason, changes=changes)
    for old in was.values():
        yield entry_for("award.removed", old, by=by, reason=reason)


def _terms_of(award: Award | None) -> dict[str, Decimal | None]:
    return {"mw": award.mw, "clearing_price": award.clearing_price} if award else {}


def tcrs_won(posting: Posting | None) -> dict[int, Tcr]:
    """By item, for the bids and self-conversions."""
    awards = posting.awards.filter(item__tcr=None).select_related("entry__tcr") if posting else ()
    return {award.item_id: award.entry.tcr for award in awards}


def _require_still_open(auction: Auction, customers: Collection[int]) -> None:
    """No run values a closed customer, so what it was given or lost would go unseen."""
    if closed := Customer.objects.filter(pk__in=customers).exclude(closed=None):
        raise Refused(
            f"The awards of {auction} cannot change, because {listed(closed)} has been closed or "
            "merged since. Enter the difference as a TCR or a charge."
        )


def _reverse(posting: Posting, reference: str) -> int:
    entries = [award.entry for award in posting.awards.select_related("entry")]
    _require_still_open(posting.auction, {each.customer_id for each in entries})
    reversed_ids = set(posting.awards.exclude(entry__reversal=None).values_list("entry", flat=True))
    for place, entry in enumerate(entries):
        if entry.pk in reversed_ids:  # In format 1, a `tcrs` file could put another in its place.
            entries[place] = HoldingEntry.objects.standing().filter(tcr=entry.tcr_id).earliest("id")
    HoldingEntry.objects.bulk_create(reversal_of(entry, reference) for entry in entries)
    return len(entries)


def _tcrs(auction: Auction, results: Sequence[Result], earlier: Posting | None) -> dict[int, int]:
    """Each item's TCR: the one that it offers, the one that it won before, or a new one."""
    won, tcrs, names = tcrs_won(earlier), {}, {}
    for result in results:
        item, given = result.item, result.tcr_id
        if item.tcr_id:
            tcrs[item.pk] = item.tcr_id
        elif item.pk in won and given in (None, won[item.pk].tcr_id):
            tcrs[item.pk] = won[item.pk].pk
        else:
            made_up = f"{auction}-{item.submission.customer}-{item.bid_id}"
            names[item] = given or made_up[: LONGEST_TCR_ID - ROOM_FOR_A_NUMBER]
    kept = {tcr.tcr_id for item, tcr in won.items() if item in tcrs}
    free_tcr_ids(set(names.values()) - kept)
    return tcrs | _new_tcrs(names, {each.item: each.tcr_id for each in results if each.tcr_id})


def _new_tcrs(
    names: Mapping[SubmissionItem, str], named_by_engine: Mapping[SubmissionItem, str]
) -> dict[int, int]:
    """A made-up name that is taken gets its item's number. The clearing engine's is refused."""
    stored = {tcr.tcr_id for tcr in matching(Tcr.objects.all(), "tcr_id", names.values())}
    locations, taken, new = location_ids(), stored.union(named_by_engine.values()), {}
    for item, name in names.items():
        if item in named_by_engine and name in stored:
            raise Refused(f"The TCR ID {name}, given for bid {item}, is another TCR's.")
        if item not in named_by_engine and name in taken:
            name = f"{name}-{item.pk}"
        taken.add(name)
        ends = {"source_id": locations[item.source], "sink_id": locations[item.sink]}
        new[item.pk] = Tcr(tcr_id=name, period=item.period, time_of_use=item.time_of_use, **ends)
    Tcr.objects.bulk_create(new.values())
    return {item: tcr.pk for item, tcr in new.items()}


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


def _require_nothing_overdrawn(customers: Sequence[int], step: str) -> None:
    """What a correction or a void takes back, or newly uses, may have been spent since."""
    faults = []
    for customer in customers:
        used = used_arr_megawatts(customer)
        names = [f"TCR {tcr_id}" for tcr_id in overdrawn_tcrs(customer)]
        names += [
            f"ARR {arr}" for arr in Arr.objects.filter(customer=customer) if used[arr.pk] > arr.mw
        ]
        faults += [
            f"{step} would overdraw {name}: those MW have since been offered, sold, "
            "converted or transferred. Undo that first."
            for name in names
        ]
    if faults:
        raise Refused(*faults[:50])
