"""Each upgrade's ledger as it was known on any day."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import msgspec

from core.models import Organisation
from core.values.money import to_units
from crediting.models import Booking, Contribution, InterestRate, RateChange, Upgrade
from crediting.rules.accounts import Accounts, Movement, Rates, Sponsor
from market.rules.calendar import ONE_DAY

_received = msgspec.json.Decoder(list[tuple[Sponsor, int]])


class Entry(NamedTuple):
    booked_on: date
    movement: Movement
    """On the day that it belongs to."""
    cause: int | None


class RateHistory:
    def __init__(self) -> None:
        rates = InterestRate.objects.values_list("start_date", "annual_rate_pct")
        self.now = {start: to_units(rate, 4) for start, rate in rates}
        self.changes = list(RateChange.objects.order_by("-id"))

    def known_on(self, day: date) -> Rates:
        undone = (each for each in self.changes if each.booked_on > day)
        return self.now | {each.start_date: to_units(each.was, 4) for each in undone}


@dataclass
class History:
    upgrade: str
    rates: RateHistory
    names: Mapping[int, str]
    entries: list[Entry] = field(default_factory=list)

    def known_on(self, day: date) -> Accounts:
        """The accounts, with all that was booked by the day. They are not yet advanced."""
        net: Counter[tuple[date, bool, Sponsor]] = Counter()
        for booked_on, (belongs_to, is_credit, sponsor, cents), _ in self.entries:
            if booked_on <= day:
                net[belongs_to, is_credit, sponsor] += cents
        movements = [Movement(*key, cents) for key, cents in net.items() if cents]
        return Accounts(self.upgrade, movements, self.rates.known_on(day), self.names)

    def causes_by_day(self) -> dict[date, list[int]]:
        """The days on which its past was corrected, each with the causes."""
        first = min((each.movement.day for each in self.entries), default=date.max)
        rates = [(each.booked_on, each.cause_id) for each in self.rates.changes]
        causes = defaultdict(set)
        for day, cause in [*rates, *((each.booked_on, each.cause) for each in self.entries)]:
            if cause and day > first:
                causes[day].add(cause)
        return {day: sorted(own) for day, own in sorted(causes.items())}

    def interest_adjusted_on(self, day: date) -> dict[int, int]:
        """By how much that day's adjustments changed each party's interest up to it, in cents."""
        change: Counter[int] = Counter()
        for sign, known in ((1, day), (-1, day - ONE_DAY)):
            accounts = self.known_on(known)
            accounts.advance(day)
            for sponsor, account in accounts.of.items():
                change[sponsor.party] += sign * account.interest
        return {party: cents for party, cents in change.items() if cents}


class Histories:
    """Reads the histories of upgrades, with the rates and names that they share."""

    def __init__(self) -> None:
        self.rates = RateHistory()
        self.parties = dict(Organisation.objects.values_list("pk", "code"))
        self.upgrades = dict(Upgrade.with_voided.values_list("pk", "name"))

    def of(self, ids: Collection[int], *, payments_only: bool = False) -> dict[int, History]:
        """`payments_only` leaves out the credits, and what their payers became sponsors for."""
        found = {
            pk: History(name, self.rates, self.parties)
            for pk, name in self.upgrades.items()
            if pk in ids
        }
        for upgrade, entry in _contributions(found, payments_only):
            found[upgrade].entries.append(entry)
        for upgrade, entry in () if payments_only else _credits(found):
            found[upgrade].entries.append(entry)
        return found


class CurrentAccounts(dict[int, Accounts]):
    """Each upgrade's accounts as of its last credit, read only when they are asked for."""

    def __init__(self) -> None:
        self._histories = Histories()

    def __missing__(self, upgrade: int) -> Accounts:
        accounts = self[upgrade] = self._histories.of([upgrade])[upgrade].known_on(date.max)
        accounts.advance(accounts.last_credited)
        return accounts


def _contributions(ids: Collection[int], payments_only: bool) -> Iterator[tuple[int, Entry]]:
    rows = Contribution.objects.filter(upgrade__in=list(ids))
    for row in rows.filter(reservation=None) if payments_only else rows:
        sponsor = Sponsor(row.sponsor_id, row.role == "project_sponsor")
        movement = Movement(row.paid_on, False, sponsor, to_units(row.amount, 2))
        yield row.upgrade_id, Entry(row.booked_on or row.paid_on, movement, row.cause_id)


def _credits(ids: Collection[int]) -> Iterator[tuple[int, Entry]]:
    rows = Booking.objects.filter(upgrade__in=list(ids)).values_list(
        "upgrade", "day", "belongs_to", "cause", "received"
    )
    for upgrade, day, belongs_to, cause, received in rows.iterator(5_000):
        for share in _received.decode(received):
            yield upgrade, Entry(day, Movement(belongs_to or day, True, *share), cause)
