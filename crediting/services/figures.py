"""Balances, events and statements, as rows for reports, pages and the API."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Min, QuerySet

from core.values import clock
from core.values.money import ZERO, from_units
from crediting.models import Booking, Contribution, Reservation, Upgrade
from crediting.rules.terms import Finding, Reason
from crediting.services import stored
from market.rules.calendar import ONE_DAY
from market.rules.periods import Period

Row = dict[str, Any]
SUMS = ("paid", "interest", "received", "balance")


def upgrade_names() -> dict[int, str]:
    return dict(Upgrade.objects.values_list("pk", "name"))


def balances(
    day: date,
    upgrades: Collection[int] | None = None,
    party: int | None = None,
    *,
    at_its_end: bool = False,
) -> list[Row]:
    """With that day's own credits, but its interest only `at_its_end`."""
    if upgrades is None:
        paid = Contribution.objects.filter(sponsor=party) if party else Contribution.objects.all()
        upgrades = set(paid.values_list("upgrade", flat=True))
    rows = []
    for pk, accounts in stored.accounts_of(upgrades, day).items():
        accounts.advance(day + ONE_DAY * at_its_end)
        for sponsor in dict.fromkeys(
            each.party for each in accounts.of if party in (None, each.party)
        ):
            own = [account for each, account in accounts.of.items() if each.party == sponsor]
            sums = {name: from_units(sum(getattr(each, name) for each in own), 2) for name in SUMS}
            rows.append(
                {
                    "upgrade": accounts.upgrade,
                    "sponsor": accounts.names[sponsor],
                    **sums,
                    "_upgrade": pk,
                }
            )
    return rows


def finding_row(finding: Finding, names: dict[int, str]) -> Row:
    return {
        "upgrade": names[finding.upgrade],
        "direction": "reverse" if finding.impact < 0 else "forward",
        "impact_mw": stored.megawatts(finding.impact),
        "creditable": "yes" if finding.is_event else "no",
        "reason": Reason(finding.reason).words,
        "but_for_mw": stored.megawatts(finding.but_for),
        "credit": from_units(finding.amount, 2),
        "due": date.fromordinal(finding.due) if finding.is_event else None,
    }


def events(
    reservations: QuerySet[Reservation], upgrade: int | None = None
) -> Iterator[tuple[Row, Finding]]:
    """A row for each factor. Once it is booked, its credit is what was really charged."""
    rows = reservations.filter(determination__isnull=False).select_related(
        "determination", "unbooked"
    )
    names, charged = upgrade_names(), _charged(reservations, upgrade)
    for row in rows.order_by("determination__at", "queued", "name").iterator(2_000):
        unbooked = (
            row.unbooked.since.toordinal() if hasattr(row, "unbooked") else date.max.toordinal()
        )
        for finding in stored.findings_of(row.determination):
            if upgrade in (None, finding.upgrade):
                shown = {"reservation": row.name, **finding_row(finding, names), "_id": row.pk}
                shown["late"] = "yes" if row.determination.is_late else "no"
                shown["booked"] = (
                    ("yes" if finding.due < unbooked else "no") if finding.amount else None
                )
                if shown["booked"] == "yes":
                    shown["credit"] = from_units(charged.get((row.pk, finding.upgrade), 0), 2)
                yield shown, finding


def _charged(
    reservations: QuerySet[Reservation], upgrade: int | None
) -> dict[tuple[int | None, int], int]:
    firsts = reservations.aggregate(start=Min("start"), study=Min("study__completed"))
    days = [firsts["start"] and firsts["start"].date() - ONE_DAY, firsts["study"]]
    bookings = Booking.objects.filter(day__gte=min(filter(None, days), default=date.max))
    wanted = set(reservations.values_list("pk", flat=True))
    credits = stored.credits_in(bookings.filter(upgrade=upgrade) if upgrade else bookings)
    return {
        (each.reservation, each.upgrade): each.charged
        for each in credits
        if each.reservation in wanted
    }


def statement(period: Period, party: int | None = None) -> list[Row]:
    """Each party's lines for the period. No line names another party or its reservation."""
    names, codes = upgrade_names(), stored.party_codes()
    charges, received = [], defaultdict[tuple[int, int, date], int](int)
    for credit in stored.credits_in(
        Booking.objects.filter(day__range=(period.first_day, period.last_day))
    ):
        charges += [credit] * (party in (None, credit.payer))
        for sponsor, cents in credit.shares.items():
            if party in (None, sponsor.party):
                received[sponsor.party, credit.upgrade, credit.day] += cents
    own = Reservation.objects.filter(customer=party) if party else Reservation.objects.all()
    reservations = dict(own.values_list("pk", "name")) if charges else {}
    lines = list(_sponsor_lines(period, party))
    lines += [
        _line(codes[who], names[upgrade], day, "credit received", -from_units(cents, 2))
        for (who, upgrade, day), cents in received.items()
    ]
    for each in charges:
        place = codes[each.payer], names[each.upgrade], each.day
        kind = "charged" if each.reservation else "charged to roll it in"
        borne, name = (
            from_units(each.charged - each.base_plan, 2),
            reservations.get(each.reservation or 0),
        )
        lines.append(_line(*place, kind, borne, name, role="payer"))
        if each.base_plan:
            lines.append(
                _line(
                    *place,
                    "recovered through rates",
                    from_units(each.base_plan, 2),
                    name,
                    role="base plan",
                )
            )
    closing = {"opening balance": -1, "interest": 1, "closing balance": 2}
    return sorted(
        lines,
        key=lambda e: (e["party"], e["role"], e["upgrade"], closing.get(e["item"], 0), e["day"]),
    )


def _sponsor_lines(period: Period, party: int | None) -> Iterator[Row]:
    """An opening balance, payments and interest. With credits they make the closing one."""
    before = {
        (r["sponsor"], r["upgrade"]): r
        for r in balances(period.first_day - ONE_DAY, party=party, at_its_end=True)
    }
    last = min(period.last_day, clock.today())
    for row in balances(last, party=party, at_its_end=True) if last >= period.first_day else ():
        place = row["sponsor"], row["upgrade"]
        was = before.get(place, dict.fromkeys(SUMS, ZERO))
        yield _line(*place, period.first_day, "opening balance", was["balance"])
        if row["paid"] != was["paid"]:
            yield _line(*place, last, "paid as a sponsor", row["paid"] - was["paid"])
        yield _line(*place, last, "interest", row["interest"] - was["interest"])
        yield _line(*place, last, "closing balance", row["balance"])


def _line(
    party: str,
    upgrade: str,
    day: date,
    item: str,
    amount: Decimal,
    reservation: str | None = None,
    role: str = "sponsor",
) -> Row:
    return {
        "party": party,
        "role": role,
        "upgrade": upgrade,
        "day": day,
        "item": item,
        "reservation": reservation,
        "amount": amount,
    }
