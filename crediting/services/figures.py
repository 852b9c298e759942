"""Balances, events and statements, as rows for reports, pages and the API."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import Any

from django.db.models import Min, QuerySet
from django.db.models.functions import Coalesce

from core.storage.bulk import matching
from core.values import clock
from core.values.money import from_units
from crediting.models import Booking, Cause, Contribution, Reservation, Upgrade
from crediting.rules.terms import Finding, Reason
from crediting.services import stored
from crediting.services.lines import INTEREST, PAID, Ledger, Line
from crediting.services.waits import day_reached, standing_waits
from market.rules.calendar import ONE_DAY
from market.rules.periods import Period

Row = dict[str, Any]
SUMS = ("paid", "interest", "received", "balance")
OPENING, CLOSING = "opening balance", "closing balance"


def upgrade_names() -> dict[int, str]:
    """Of voided ones too, which past statements still show."""
    return dict(Upgrade.with_voided.values_list("pk", "name"))


def balances(
    day: date,
    upgrades: Collection[int] | None = None,
    party: int | None = None,
    *,
    at_its_end: bool = False,
) -> list[Row]:
    """As booked by the day. It has that day's own credits, but its interest only `at_its_end`."""
    names, codes = upgrade_names(), stored.party_codes()
    return [
        {
            "upgrade": names[pk],
            "sponsor": codes[sponsor],
            **{name: from_units(sums[name], 2) for name in SUMS},
            "_upgrade": pk,
        }
        for (sponsor, pk), sums in _sums(day, upgrades, party, at_its_end).items()
    ]


def _sums(
    day: date, upgrades: Collection[int] | None, party: int | None, at_its_end: bool
) -> dict[tuple[int, int], Counter[str]]:
    """In cents, by party and upgrade. A party's accounts in two capacities are added up."""
    if upgrades is None:
        paid = Contribution.objects.filter(sponsor=party) if party else Contribution.objects.all()
        upgrades = set(paid.values_list("upgrade", flat=True))
    sums: dict[tuple[int, int], Counter[str]] = {}
    for pk, accounts in stored.accounts_of(upgrades, day).items():
        accounts.advance(day + ONE_DAY * at_its_end)
        for sponsor, account in accounts.of.items():
            if party in (None, sponsor.party):
                own = sums.setdefault((sponsor.party, pk), Counter())
                own.update({name: getattr(account, name) for name in SUMS})
    return sums


def finding_row(finding: Finding, names: dict[int, str]) -> Row:
    return {
        "upgrade": names[finding.upgrade],
        "direction": "reverse" if finding.impact < 0 else "forward",
        "impact_mw": stored.megawatts(finding.impact),
        "creditable": "yes" if finding.is_event else "no",
        "reason": Reason(finding.reason).words,
        "but_for_mw": stored.megawatts(finding.but_for),
        "credit": None if finding.is_unpriced else from_units(finding.amount, 2),
        "due": date.fromordinal(finding.due) if finding.is_event else None,
    }


def events(
    reservations: QuerySet[Reservation], upgrade: int | None = None
) -> Iterator[tuple[Row, Finding]]:
    """A row for each factor, as corrected. Once it is booked, its credit is what was charged."""
    rows = reservations.filter(determination__isnull=False).select_related("determination")
    names, charged = upgrade_names(), _charged(reservations, upgrade)
    reached = day_reached().toordinal()
    waits = {
        (reservation, pk): Reason(reason)
        for reservation, pk, reason in standing_waits()
        .filter(reservation__in=reservations)
        .values_list("reservation", "upgrade", "reason")
    }
    for row in rows.order_by("determination__at", "queued", "name").iterator(2_000):
        for finding in stored.findings_of(row.determination):
            if upgrade not in (None, finding.upgrade):
                continue
            shown = {"reservation": row.name, **finding_row(finding, names), "_id": row.pk}
            shown |= {"late": "yes" if row.determination.is_late else "no", "booked": None}
            if wait := waits.get((row.pk, finding.upgrade)):
                shown |= {"booked": "no", "reason": wait.words}
            elif finding.amount and finding.due > reached:
                shown["booked"] = "no"
            elif finding.amount:
                cents = charged[row.pk, finding.upgrade]
                shown |= {"booked": "yes", "credit": from_units(cents, 2)}
            yield shown, finding


def _charged(
    reservations: QuerySet[Reservation], upgrade: int | None
) -> Counter[tuple[int | None, int]]:
    """By reservation and upgrade, adjustments included."""
    firsts = reservations.aggregate(start=Min("start"), study=Min("study__completed"))
    days = [firsts["start"] and firsts["start"].date() - ONE_DAY, firsts["study"]]
    bookings = Booking.objects.alias(own_day=Coalesce("belongs_to", "day")).filter(
        own_day__gte=min(filter(None, days), default=date.max)
    )
    wanted = set(reservations.values_list("pk", flat=True))
    charged: Counter[tuple[int | None, int]] = Counter()
    for each in stored.credits_in(bookings.filter(upgrade=upgrade) if upgrade else bookings):
        if each.reservation in wanted:
            charged[each.reservation, each.upgrade] += each.charged
    return charged


def statement(period: Period, party: int | None = None) -> list[Row]:
    """Each party's lines for the period, with its adjustments after the rest.

    No line names another party or its reservation.
    """
    ledger = Ledger(period.first_day, period.last_day, party)
    adjusted = list(ledger.adjustments())
    lines = [*_sponsor_lines(period, party, adjusted), *ledger.credits(), *adjusted]
    ranks = {OPENING: -1, INTEREST: 1, CLOSING: 3}
    return sorted(
        described(lines, "summary"),
        key=lambda row: (
            *(row[name] for name in ("party", "role", "upgrade")),
            2 if row["cause"] else ranks.get(row["item"], 0),
            row["day"],
        ),
    )


def _sponsor_lines(period: Period, party: int | None, adjusted: list[Line]) -> Iterator[Line]:
    """An opening balance, payments and interest. With credits they make the closing one."""
    if (last := min(period.last_day, clock.today())) < period.first_day:
        return
    before = _sums(period.first_day - ONE_DAY, None, party, at_its_end=True)
    after = _sums(last, None, party, at_its_end=True)
    apart: Counter[tuple[int, int, str]] = Counter()
    for line in adjusted:
        apart[line.party, line.upgrade, line.item] += line.cents
    # One whose payment was made and voided within the period has no balance at either end.
    passing = {(each.party, each.upgrade) for each in adjusted if each.role == "sponsor"}
    for sponsor, pk in sorted({*after, *before, *passing}):
        was, now = (each.get((sponsor, pk), Counter()) for each in (before, after))
        place = sponsor, "sponsor", pk
        yield Line(*place, period.first_day, OPENING, was["balance"])
        if paid := now["paid"] - was["paid"] - apart[sponsor, pk, PAID]:
            yield Line(*place, last, PAID, paid)
        interest = now["interest"] - was["interest"] - apart[sponsor, pk, INTEREST]
        yield Line(*place, last, INTEREST, interest)
        yield Line(*place, last, CLOSING, now["balance"])


def described(lines: Iterable[Line], wording: str) -> list[Row]:
    """Lines as rows. `wording` is the field of a cause to show: `summary`, or staff's `detail`."""
    lines, names, codes = list(lines), upgrade_names(), stored.party_codes()
    ids = {line.reservation for line in lines if line.reservation}
    reservations = {
        each.pk: each.name for each in matching(Reservation.with_voided.only("name"), "pk", ids)
    }
    causes = Cause.objects.in_bulk({pk for line in lines for pk in line.causes})

    def words(line: Line) -> str | None:
        parts = (part for pk in line.causes for part in getattr(causes[pk], wording).split("; "))
        return "; ".join(dict.fromkeys(parts)) or None

    return [
        {
            "party": codes[line.party],
            "role": line.role,
            "upgrade": names[line.upgrade],
            "day": line.day,
            "item": f"adjustment: {line.item}" if line.causes else line.item,
            "reservation": reservations.get(line.reservation or 0),
            "amount": from_units(line.cents, 2),
            "belongs_to": line.belongs_to,
            "cause": words(line),
        }
        for line in lines
    ]
