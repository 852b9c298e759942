"""The ledger of holdings. The caller holds the customers' locks."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from django.db.models import Exists, Model, OuterRef

from core.records.cells import voided_name
from core.storage.bulk import matching
from credit.extension_points import awarding_auctions, committed_megawatts
from credit.models import HoldingEntry, Tcr
from credit.rules.holdings import LONGEST_TCR_ID, FreeMegawatts, Holding, net_by_day
from credit.services.ledgers import holdings_in


def free_tcr_ids(tcr_ids: Iterable[str]) -> None:
    """Make these ids usable again, where every entry under one has been reversed.

    The old TCR is renamed, not reused, so that its entries go on showing their own path.
    """
    standing = HoldingEntry.objects.standing().filter(tcr=OuterRef("pk"))
    for tcr in list(matching(Tcr.objects.exclude(Exists(standing)), "tcr_id", tcr_ids)):
        tcr.tcr_id = voided_name(tcr.tcr_id, tcr.pk, LONGEST_TCR_ID)
        tcr.save(update_fields=["tcr_id"])


def auctions_that_awarded(tcrs: Collection[int]) -> dict[int, str]:
    return {tcr: name for source in awarding_auctions for tcr, name in source(tcrs).items()}


def committed_tcrs(customer: int) -> set[str]:
    return {tcr_id for source in committed_megawatts for tcr_id, _ in source(customer, None)}


def reversal_of(entry: HoldingEntry, reference: str) -> HoldingEntry:
    same = ("customer_id", "tcr_id", "movement", "first_day", "last_day", "price")
    fields = {name: getattr(entry, name) for name in same}
    return HoldingEntry(mw=-entry.mw, reverses=entry, reference=reference[:200], **fields)


def holdings_of(customer: int, tcr_ids: Collection[str]) -> dict[str, Holding]:
    entries = HoldingEntry.objects.filter(customer=customer, tcr__tcr_id__in=tcr_ids)
    return {each.tcr_id: each for each in holdings_in(entries).get(customer, [])} if tcr_ids else {}


def free_megawatts(
    customer: int, tcr_ids: Collection[str], releasing: Model | None = None
) -> FreeMegawatts:
    free = FreeMegawatts(holdings_of(customer, tcr_ids))
    for source in committed_megawatts if free.held else ():
        for tcr_id, stretch in source(customer, releasing):
            if tcr_id in free.held:
                free.commit(tcr_id, stretch)
    return free


def overdrawn_tcrs(customer: int) -> list[str]:
    """Those of which the customer has given up or committed more than it holds, on some day."""
    entries = HoldingEntry.objects.standing().filter(customer=customer)
    ranges = defaultdict(list)
    for tcr_id, first_day, last_day, mw in entries.values_list(
        "tcr__tcr_id", "first_day", "last_day", "mw"
    ):
        ranges[tcr_id].append((first_day, last_day, mw))
    for tcr_id, stretch in (
        each for source in committed_megawatts for each in source(customer, None)
    ):
        ranges[tcr_id].append((stretch.first_day, stretch.last_day, -stretch.mw))
    return [tcr_id for tcr_id, own in ranges.items() if any(mw < 0 for _, _, mw in net_by_day(own))]
