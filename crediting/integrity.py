from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import partial

from core.operations.integrity_checks import IntegrityCheck, Outcome, integrity_checks, tried
from core.values.money import to_units
from crediting.models import Upgrade
from crediting.rules.accounts import Sponsor
from crediting.services import stored


def ledger(_: date) -> Iterator[Outcome]:
    for upgrade in Upgrade.objects.all():
        yield tried(f"Upgrade {upgrade}", partial(_fault_of, upgrade))


def _fault_of(upgrade: Upgrade) -> str:
    received: Counter[Sponsor] = Counter()
    by_day: Counter[date] = Counter()
    for credit in stored.credits_in(upgrade.bookings.all()):
        received.update(credit.shares)
        by_day[credit.day] += sum(credit.shares.values())
    for day, charged in upgrade.bookings.values_list("day", "charged"):
        by_day[day] -= to_units(charged, 2)
    accounts = stored.accounts_of([upgrade.pk])[upgrade.pk]
    for day, difference in sorted(by_day.items()):
        if difference:
            return f"on {day} what was charged is not what was received"
        accounts.advance(day)
        if any(account.balance < 0 for account in accounts.of.values()):
            return f"on {day} a sponsor's balance goes below zero"
    is_even = received == Counter({each: own.received for each, own in accounts.of.items()})
    return "" if is_even else "its sponsors' totals are not the sum of its credits"


integrity_checks.add(IntegrityCheck("upgrade credit ledger", ledger))
