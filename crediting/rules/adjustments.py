"""What must be added to the credits that are booked to make them the right ones."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date

from crediting.rules.accounts import Sponsor
from crediting.rules.timeline import Credit

_Key = tuple[int, date, int | None, int]


def differences(right: Iterable[Credit], booked: Iterable[Credit]) -> list[Credit]:
    """A signed credit for each upgrade, day, reservation and payer where the two differ.

    With 487,500.00 booked and 88,636.36 right, the payer's charge and the sponsor's share are
    both −398,863.64.
    """
    base_plan: Counter[_Key] = Counter()
    shares: dict[_Key, Counter[Sponsor]] = defaultdict(Counter)
    for sign, credits in ((1, right), (-1, booked)):
        for credit in credits:
            key = credit.upgrade, credit.day, credit.reservation, credit.payer
            base_plan[key] += sign * credit.base_plan
            own = shares[key]
            for sponsor, cents in credit.shares.items():
                own[sponsor] += sign * cents
    return [
        Credit(*key, base_plan[key], {sponsor: cents for sponsor, cents in own.items() if cents})
        for key, own in shares.items()
        if base_plan[key] or any(own.values())
    ]
