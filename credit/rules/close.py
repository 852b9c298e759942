"""The second credit test, which every bidder takes when an auction closes (5A.7)."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from credit.rules.position import Account, Priced, lowest_ahead


class HeldOut(NamedTuple):
    submission: int
    shortfall: Decimal
    """With this submission still in."""
    day: date
    """The first day on which usable security is at its lowest."""


def held_out_until_the_rest_fit(
    account: Account, priced: Priced, in_auction: Collection[int], today: date
) -> list[HeldOut]:
    """The submissions to hold out, the last stored first, until the bidder is no longer short.

    Short means that its Total is above its lowest usable security of the next 30 days. Submissions
    to other auctions count in the Total, and stay. So do those of offers that need nothing.
    """
    held_out = []
    for value in sorted(priced.submissions, key=lambda each: each.id, reverse=True):
        if value.id not in in_auction or all(item.is_free_offer for item in value.items):
            continue
        day, position = lowest_ahead(account, priced, today)
        if not position.shortfall:
            break
        held_out.append(HeldOut(value.id, position.shortfall, day))
        rest = [each for each in priced.submissions if each.id != value.id]
        priced = priced._replace(submissions=rest)
    return held_out
