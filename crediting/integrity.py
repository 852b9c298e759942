"""What `verify` checks: that the ledger adds up, and that it follows from the inputs."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import cache, partial

from core.operations.integrity_checks import IntegrityCheck, Outcome, integrity_checks, tried
from core.values.money import to_units
from crediting.models import Correction, Determination, Upgrade
from crediting.rules.accounts import Sponsor
from crediting.services import stored
from crediting.services.corrections import run_through
from crediting.services.replays import replay


def ledger(_: date) -> Iterator[Outcome]:
    """While a correction waits to be booked, the ledger is only checked to add up."""
    upgrades = list(Upgrade.with_voided.all())
    corrected = set(Correction.objects.values_list("upgrade", flat=True))

    @cache
    def differing() -> set[int]:
        is_settled = not corrected and not Determination.objects.filter(is_stale=True).exists()
        through = run_through()
        return (
            replay([e.pk for e in upgrades], through).differing()
            if through and is_settled
            else set()
        )

    def fault_of(upgrade: Upgrade) -> str:
        if fault := _fault_in_sums(upgrade, is_settled=upgrade.pk not in corrected):
            return fault
        return "its inputs do not give its credits" if upgrade.pk in differing() else ""

    for upgrade in upgrades:
        yield tried(f"Upgrade {upgrade}", partial(fault_of, upgrade))


def _fault_in_sums(upgrade: Upgrade, *, is_settled: bool) -> str:
    received: Counter[Sponsor] = Counter()
    by_day: Counter[date] = Counter()
    for credit in stored.credits_in(upgrade.bookings.all()):
        received.update(credit.shares)
        by_day[credit.day] += credit.charged
    days = set()
    for day, belongs_to, charged in upgrade.bookings.values_list("day", "belongs_to", "charged"):
        by_day[day] -= to_units(charged, 2)
        days.add(belongs_to or day)
    if uneven := [day for day, difference in by_day.items() if difference]:
        return f"on {min(uneven)} what was charged is not what was received"
    accounts = stored.accounts_of([upgrade.pk])[upgrade.pk]
    for day in sorted(days):
        accounts.advance(day)
        if is_settled and any(account.balance < 0 for account in accounts.of.values()):
            return f"on {day} a sponsor's balance goes below zero"
    is_even = received == Counter({each: own.received for each, own in accounts.of.items()})
    return "" if is_even else "its sponsors' totals are not the sum of its credits"


integrity_checks.add(IntegrityCheck("upgrade credit ledger", ledger))
