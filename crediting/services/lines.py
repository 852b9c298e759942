"""The ledger as lines for each party: what it was charged, what it received, and adjustments."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import Q, QuerySet

from core.values.money import to_units
from crediting.models import Booking, Contribution, RateChange
from crediting.services import stored
from crediting.services.history import Histories

CHARGED, ROLLED_IN, IN_RATES = "charged", "charged to roll it in", "recovered through rates"
RECEIVED, PAID, INTEREST = "credit received", "paid as a sponsor", "interest"


class Line(NamedTuple):
    """For a sponsor the amount is the change in its balance, and for a payer what it owes."""

    party: int
    role: str
    upgrade: int
    day: date
    item: str
    cents: int
    reservation: int | None = None
    belongs_to: date | None = None
    causes: tuple[int, ...] = ()
    """Only an adjustment has any."""


@dataclass(frozen=True)
class Ledger:
    """What was booked from one day to another, for one party or upgrade or for all."""

    first_day: date
    last_day: date
    party: int | None = None
    upgrade: int | None = None

    def credits(self) -> Iterator[Line]:
        """Those that are not adjustments."""
        return self._credit_lines(self._bookings().filter(cause=None))

    def adjustments(self, *, with_interest: bool = True) -> Iterator[Line]:
        yield from self._credit_lines(self._bookings().exclude(cause=None))
        yield from self._payment_lines()
        yield from self._interest_lines() if with_interest else ()

    def _bookings(self) -> QuerySet[Booking]:
        return Booking.objects.filter(self._chosen(), day__range=(self.first_day, self.last_day))

    def _payments(self) -> QuerySet[Contribution]:
        days = self.first_day, self.last_day
        return Contribution.objects.filter(self._chosen(), booked_on__range=days)

    def _chosen(self) -> Q:
        return Q(upgrade=self.upgrade) if self.upgrade else Q()

    def _credit_lines(self, bookings: QuerySet[Booking]) -> Iterator[Line]:
        received: Counter[Line] = Counter()
        rows = bookings.order_by("day", "upgrade_id", "id").values_list(
            "upgrade", "day", "credits", "belongs_to", "cause"
        )
        for upgrade, day, packed, belongs_to, cause in rows.iterator(2_000):
            why = belongs_to, (cause,) if cause else ()
            for each in stored.unpacked_credits(upgrade, day, packed):
                charges = (
                    ("payer", CHARGED if each.reservation else ROLLED_IN, each.borne),
                    ("base plan", IN_RATES, each.base_plan),
                )
                for role, item, cents in charges if self.party in (None, each.payer) else ():
                    if cents or (role == "payer" and not cause):
                        yield Line(
                            each.payer, role, upgrade, day, item, cents, each.reservation, *why
                        )
                for (party, _), cents in each.shares.items():
                    if self.party in (None, party):
                        received[Line(party, "sponsor", upgrade, day, RECEIVED, 0, None, *why)] -= (
                            cents
                        )
        yield from (line._replace(cents=cents) for line, cents in received.items() if cents)

    def _payment_lines(self) -> Iterator[Line]:
        for row in self._payments().order_by("id"):
            if self.party in (None, row.sponsor_id) and row.booked_on and row.cause_id:
                place = row.sponsor_id, "sponsor", row.upgrade_id, row.booked_on
                cents = to_units(row.amount, 2)
                yield Line(*place, PAID, cents, row.reservation_id, row.paid_on, (row.cause_id,))

    def _interest_lines(self) -> Iterator[Line]:
        sponsored = Contribution.objects.filter(self._chosen())
        if self.party:
            sponsored = sponsored.filter(sponsor=self.party)
        upgrades = set(sponsored.values_list("upgrade", flat=True))
        if not RateChange.objects.filter(booked_on__range=(self.first_day, self.last_day)).exists():
            upgrades &= {
                *self._bookings().exclude(cause=None).values_list("upgrade", flat=True).distinct(),
                *self._payments().values_list("upgrade", flat=True),
            }
        for pk, history in Histories().of(upgrades).items() if upgrades else ():
            for day, causes in history.causes_by_day().items():
                if not self.first_day <= day <= self.last_day:
                    continue
                for party, cents in history.interest_adjusted_on(day).items():
                    if self.party in (None, party):
                        yield Line(party, "sponsor", pk, day, INTEREST, cents, causes=tuple(causes))
