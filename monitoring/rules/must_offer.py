"""The penalty for offering too little day-ahead (AF 3.9)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from core.values.money import to_cents

SHARE_OF_PEAK = Decimal("0.9")


class Penalty(NamedTuple):
    shortage_mw: Decimal
    not_offered_mw: Decimal
    lmp: Decimal | None
    penalty: Decimal


def must_offer_penalty(
    peak_load: Decimal, net_capacity: Decimal, not_offered: Sequence[tuple[Decimal, Decimal]]
) -> Penalty:
    """One owner's hour. `not_offered` is each resource's MW and its day-ahead LMP."""
    shortage, withheld = (
        SHARE_OF_PEAK * peak_load - net_capacity,
        sum((mw for mw, _ in not_offered), Decimal(0)),
    )
    value, charged_mw = (
        sum((mw * lmp for mw, lmp in not_offered), Decimal(0)),
        max(min(shortage, withheld), Decimal(0)),
    )
    if not withheld:
        return Penalty(shortage, withheld, None, to_cents(withheld))
    return Penalty(
        shortage,
        withheld,
        value / withheld,
        to_cents(charged_mw * max(value, Decimal(0)) / withheld),
    )
