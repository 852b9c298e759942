"""Each party's figures with a transfer applied, and what each party may see of them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import msgspec
from django.db import transaction
from django.db.models import Model

from core.values import clock
from credit.extension_points import Commitments
from credit.models import Transfer, TransferItem
from credit.rules.holdings import Entry, Holding, Movement, Stretch
from credit.rules.reference import Unpriced
from credit.rules.transfers import Effect, effect_of
from credit.services.accounts import accounts_of, basis_on, lock_customers

SIDES = {"seller": -1, "buyer": 1}


def items_of(transfer: Transfer) -> list[TransferItem]:
    return list(transfer.items.select_related("tcr__source", "tcr__sink"))


def entry_of(item: TransferItem, side: str) -> Entry:
    return Entry(Movement.BILATERAL, SIDES[side] * item.mw, item.first_day, item.last_day)


def effect_on(transfer: Transfer, side: str, items: Sequence[TransferItem]) -> Effect:
    """The caller holds that party's lock."""
    party, basis = getattr(transfer, f"{side}_id"), basis_on(clock.today())
    moves = [Holding(item.tcr.tcr_id, item.tcr.path, (entry_of(item, side),)) for item in items]
    account = accounts_of([party], basis)[party]
    return effect_of(moves, account, basis.book, basis.settled_through)


@transaction.atomic
def shown_effect(transfer: Transfer, side: str) -> Effect | None:
    """Live while it is open, and afterwards as last tested. None if prices are missing."""
    if not transfer.is_open:
        return msgspec.convert(transfer.test.get(side), Effect | None)
    lock_customers([transfer.seller_id, transfer.buyer_id])
    with suppress(Unpriced):
        return effect_on(transfer, side, items_of(transfer))
    return None


def side_of(transfer: Transfer, customer: int) -> str:
    return "seller" if customer == transfer.seller_id else "buyer"


def transfer_data(transfer: Transfer, side: str) -> dict[str, Any]:
    """What both parties know. No figure of either's is in it."""
    return {
        "id": transfer.pk,
        "status": transfer.current_status,
        "side": side,
        "seller": transfer.seller.code,
        "buyer": transfer.buyer.code,
        "first_day": transfer.first_day,
        "last_day": transfer.last_day,
        "note": transfer.note or None,
    }


def promised_megawatts(customer: int, releasing: Model | None) -> Commitments:
    transfers = Transfer.objects.open().filter(seller=customer)
    if isinstance(releasing, Transfer):
        transfers = transfers.exclude(pk=releasing.pk)
    items = TransferItem.objects.filter(transfer__in=transfers)
    for tcr_id, first_day, last_day, mw in items.values_list(
        "tcr__tcr_id", "first_day", "last_day", "mw"
    ):
        yield tcr_id, Stretch(first_day, last_day, mw)
