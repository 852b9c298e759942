"""A run's valuing step: each customer's workings, ready to store.

Customers go in batches. Each batch is a part that any free worker can take, with the same result.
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
from credit.models import HoldingEntry
from credit.rules.position import NOTHING_PRICED, Account, Exposures, Priced
from credit.services import pricing
from credit.services.accounts import Basis, accounts_of, last_entries
from credit.services.ledgers import unsettled
from credit.services.stored_quotes import reuse_stored_quotes
from credit.services.workings import work_all_out

FEW_CUSTOMERS = 5


class Draft(NamedTuple):
    """One customer's result, before it is stored."""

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
    account: Account = Account()
    """As it was read, but without its holdings or its submissions' items."""


def draft_all(ids: Collection[int], basis: Basis, progress: Progress = silent) -> dict[int, Draft]:
    """Read, price and value these customers' accounts."""
    if len(batches := list(batches_of(ids, basis))) <= 1:
        if len(ids) <= FEW_CUSTOMERS:
            reuse_stored_quotes(ids, basis)
        return {draft.customer: draft for draft in _drafts(ids, basis)}
    priced = pricing.price_holdings(ids, basis, progress)
    parts = [msgpack.encode(batch) for batch in batches]
    try:
        results = share_out(draft_batch, priced, parts, partial(progress, "Customers"))
    finally:
        _basis_from.cache_clear()
    decode = msgpack.Decoder(list[Draft]).decode
    return {draft.customer: draft for result in results for draft in decode(result)}


def draft_batch(priced: bytes, customers: bytes) -> bytes:
    """One part of `draft_all`."""
    return msgpack.encode(list(_drafts(msgpack.decode(customers), _basis_from(priced))))


def outdated(drafts: Mapping[int, Draft], accounts: Mapping[int, Account]) -> list[int]:
    """Those of these customers that have no draft of what they are now."""
    entries = last_entries(accounts.keys())
    seen = {pk: (draft.last_entry, draft.rest_of_account) for pk, draft in drafts.items()}
    return [pk for pk, now in accounts.items() if seen.get(pk) != (entries.get(pk, 0), _rest(now))]


def batches_of(ids: Collection[int], basis: Basis) -> Iterator[Sequence[int]]:
    """The largest customers go first, so that no worker is left with one at the end."""
    entries = unsettled(HoldingEntry.objects.filter(customer__in=ids), basis.settled_through)
    sizes = dict.fromkeys(ids, 0)
    if len(ids) > 1:
        sizes |= dict(entries.values_list("customer").annotate(size=Count("*")))
    batch: list[int] = []
    held = 0
    for customer in sorted(sizes, key=sizes.__getitem__, reverse=True):
        if batch and held + sizes[customer] > settings.TARIFFDESK_BATCH_TCRS:
            yield batch
            batch, held = [], 0
        batch.append(customer)
        held += sizes[customer]
    yield batch


_basis_from = lru_cache(maxsize=1)(pricing.basis_from)


def _drafts(ids: Collection[int], basis: Basis) -> Iterator[Draft]:
    entries = last_entries(ids)  # Before the holdings, so that one added in between is noticed.
    accounts = accounts_of(ids, basis)
    results = work_all_out(list(accounts.values()), basis.book, basis.settled_through)
    for customer, (workings, unpriced) in zip(accounts, results, strict=True):
        worst = workings.valuation.portfolio.worst if workings.valuation else None
        block, priced = workings.encoded(), workings.priced.without_items()
        yield Draft(
            customer,
            entries.get(customer, 0),
            _rest(workings.account),
            None if unpriced else priced.exposures,
            worst.day if worst else None,
            unpriced,
            sha256(block).hexdigest(),
            block,
            priced,
            _without_items(workings.account),
        )


def _without_items(account: Account) -> Account:
    pending = [each._replace(items=()) for each in account.submissions]
    return replace(account, holdings=(), submissions=pending)


def _rest(account: Account) -> str:
    return sha256(msgspec.json.encode(replace(account, holdings=()))).hexdigest()
