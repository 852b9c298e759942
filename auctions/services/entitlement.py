"""Whether this customer may put these items into this auction."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from auctions.drafts.items import Draft, Drafts, Fault, mismatches, offer_faults
from auctions.models import Arr, Auction, Submission
from auctions.services.pending import pending_items, used_arr_megawatts
from core.values import clock
from core.values.problems import listed, quoted
from credit.models import Customer, Tcr
from credit.rules.submissions import Item
from credit.services.holdings import free_megawatts
from market.services.locations import location_ids


class Admitted(NamedTuple):
    draft: Draft
    item: Item
    tcr: int | None
    arr: int | None


def admit(
    drafts: Drafts, customer: Customer, auction: Auction, releasing: Submission | None
) -> list[Admitted]:
    """All the items, or a refusal that names every fault. The caller holds the customer's lock."""
    live = pending_items([customer.pk], releasing).filter(submission__auction=auction)
    sound = drafts.well_formed(location_ids(), taken=set(live.values_list("bid_id", flat=True)))
    rights, on_sale = _Rights(sound, customer, releasing), auction.on_sale
    today = clock.today()
    for draft in sound:
        if str(draft.period) not in on_sale:
            drafts.blame(
                draft, [("period", f"{auction} sells {listed(on_sale)}, not {draft.period}.")]
            )
        elif draft.period.last_day < today:
            drafts.blame(draft, [("period", f"{draft.period} has ended.")])
        elif draft.tcr_id:
            drafts.blame(draft, offer_faults(draft, draft.tcr_id, rights.free))
        elif draft.arr_id:
            drafts.blame(draft, rights.convert(draft, draft.arr_id))
    drafts.problems.refuse_if_any()
    return [rights.admitted(draft) for draft in sound]


class _Rights:
    """The customer's TCRs and ARRs, used up item by item. Another's are as unknown as a typo."""

    def __init__(
        self, drafts: Sequence[Draft], customer: Customer, releasing: Submission | None
    ) -> None:
        tcr_ids = {draft.tcr_id for draft in drafts if draft.tcr_id}
        self.free = free_megawatts(customer.pk, tcr_ids, releasing)
        self.tcrs = dict(Tcr.objects.filter(tcr_id__in=tcr_ids).values_list("tcr_id", "pk"))
        own = Arr.objects.filter(
            customer=customer, arr_id__in={d.arr_id for d in drafts if d.arr_id}
        )
        self.arrs = {arr.arr_id: arr for arr in own.select_related("source", "sink")}
        self.used = used_arr_megawatts(customer.pk, releasing) if self.arrs else {}

    def convert(self, draft: Draft, arr_id: str) -> Iterator[Fault]:
        if (arr := self.arrs.get(arr_id)) is None:
            yield "arr_id", f"you hold no ARR {quoted(arr_id)}."
        elif faults := list(mismatches(draft, arr.path, arr_id)):
            yield from faults
        elif draft.mw > (unused := arr.mw - self.used[arr.pk]):
            yield (
                "curve.0.mw",
                f"{draft.mw} MW is too much: {unused} of the {arr.mw} MW of {arr_id} are unused.",
            )
        else:
            self.used[arr.pk] += draft.mw

    def admitted(self, draft: Draft) -> Admitted:
        item = draft.as_item(self.free.held[draft.tcr_id] if draft.tcr_id else None)
        arr = self.arrs[draft.arr_id].pk if draft.arr_id else None
        return Admitted(draft, item, self.tcrs.get(draft.tcr_id or ""), arr)
