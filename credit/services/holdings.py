"""The ledger of holdings. The caller holds the customers' locks."""

from credit.models import HoldingEntry


def reversal_of(entry: HoldingEntry, reference: str) -> HoldingEntry:
    same = ("customer_id", "tcr_id", "movement", "first_day", "last_day", "price")
    fields = {name: getattr(entry, name) for name in same}
    return HoldingEntry(mw=-entry.mw, reverses=entry, reference=reference[:200], **fields)
