"""Value customers ahead of storing a run: first product by product, then customer by customer.

Both steps take and give bytes, so that any worker can do any part with the same result.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from hashlib import sha256
from typing import NamedTuple

import msgspec
from django.conf import settings
from django.db.models import Count
from msgspec import msgpack

from core.jobs.progress import Progress, silent
from core.jobs.sharing import share_out
from core.storage.compression import compress
from credit.models import HoldingEntry
from credit.rules.position import NOTHING_PRICED, Account, Exposures, Priced
from credit.services import sheets
from credit.services.accounts import Basis, accounts_of, last_entries, unsettled
from credit.services.workings import work_out


class Draft(NamedTuple):
    customer: int
    last_entry: int
    rest_of_account: str
    """A digest. With the last entry, it tells whether the account has changed since."""
    exposures: Exposures | None
    worst_day: date | None
    unpriced: str
    digest: str
    workings: bytes
    priced: Priced = NOTHING_PRICED


def draft_all(ids: Collection[int], basis: Basis, progress: Progress = silent) -> dict[int, Draft]:
    if not ids:
        return {}
    if len(batches := list(_batches(ids, basis))) == 1:
        return {draft.customer: draft for draft in _drafts(ids, basis)}
    priced = sheets.price_holdings(ids, basis, progress)
    own = [msgpack.encode(batch) for batch in batches]
    try:
        results = share_out(draft_batch, priced, own, partial(progress, "Customers"))
    finally:
        _basis_from.cache_clear()
    decode = msgpack.Decoder(list[Draft]).decode
    return {draft.customer: draft for result in results for draft in decode(result)}


def draft_batch(priced: bytes, customers: bytes) -> bytes:
    basis = _basis_from(priced)
    basis = replace(basis, book=basis.book.afresh())
    return msgpack.encode(list(_drafts(msgpack.decode(customers), basis)))


def outdated(drafts: Mapping[int, Draft], accounts: Mapping[int, Account]) -> list[int]:
    """The customers with no draft of what they are now. The caller holds their locks."""
    entries = last_entries(accounts.keys())
    seen = {pk: (draft.last_entry, draft.rest_of_account) for pk, draft in drafts.items()}
    return [pk for pk, now in accounts.items() if seen.get(pk) != (entries.get(pk, 0), _rest(now))]


_basis_from = lru_cache(maxsize=1)(sheets.basis_from)


def _batches(ids: Collection[int], basis: Basis) -> Iterator[Sequence[int]]:
    """The largest customers go first, so that no worker is left with one at the end."""
    entries = unsettled(HoldingEntry.objects.filter(customer__in=ids), basis.settled_through)
    sizes = dict.fromkeys(ids, 0) | dict(entries.values_list("customer").annotate(Count("id")))
    batch: list[int] = []
    held = 0
    for customer in sorted(sizes, key=sizes.__getitem__, reverse=True):
        if batch and held + sizes[customer] > settings.TARIFFDESK_BATCH_TCRS:
            yield batch
            batch, held = [], 0
        batch.append(customer)
        held += sizes[customer]
    yield batch


def _drafts(ids: Collection[int], basis: Basis) -> Iterator[Draft]:
    entries = last_entries(ids)  # Before the holdings, so that one added in between is noticed.
    accounts = accounts_of(ids, basis)
    basis.book.prepare(path for account in accounts.values() for path in account.paths())
    for customer, account in accounts.items():
        workings, unpriced = work_out(account, basis.book, basis.settled_through)
        worst = workings.valuation.portfolio.worst if workings.valuation else None
        encoded, priced = workings.encoded(), workings.priced.without_items()
        yield Draft(
            customer,
            entries.get(customer, 0),
            _rest(account),
            None if unpriced else priced.exposures,
            worst.day if worst else None,
            unpriced,
            sha256(encoded).hexdigest(),
            compress(encoded),
            priced,
        )


def _rest(account: Account) -> str:
    return sha256(msgspec.json.encode(replace(account, holdings=()))).hexdigest()
