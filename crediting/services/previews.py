"""Who would pay or get how much, once the job has booked the corrections that are due."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.db.models import Q

from core.values.money import dollars, from_units
from core.values.problems import Refused, listed
from crediting.models import Correction, Progress, Reservation
from crediting.services import figures, lines, stored
from crediting.services.adjustments import correct_the_past
from crediting.services.corrections import first_open_day, lock_crediting
from crediting.services.factors import compute_missing_factors
from crediting.services.lines import Ledger, Line
from crediting.services.waits import day_reached, standing_waits

PAYS, IN_RATES, GETS = "Adjustments to pay", "Into rates", "Adjustments to get"
OWED, LATER = "Change in balance", "To pay later"
FIGURES = (PAYS, GETS, OWED, IN_RATES, LATER)
Effects = dict[str, Counter[str]]
"""Cents, by party and then by one of the figures."""


@contextmanager
def _as_if_booked(*, held_too: bool = False) -> Iterator[None]:
    with transaction.atomic():
        lock_crediting()
        if held_too:
            Correction.objects.update(state=Correction.State.DUE)
        if progress := Progress.objects.first():
            compute_missing_factors([])
            correct_the_past(progress, [])
        yield
        transaction.set_rollback(True)


def coming_adjustments(party: int | None = None, upgrade: int | None = None) -> list[figures.Row]:
    """The first open day's adjustments as they will be, held ones included. Nothing is stored."""
    with _as_if_booked(held_too=True):
        return figures.described(_open_adjustments(party, upgrade), "detail")


def effects(*, held_too: bool = False) -> Effects:
    """The first open day's adjustments as they will be, and what is due later. Stores nothing."""
    found: Effects = defaultdict(Counter)
    with _as_if_booked(held_too=held_too):
        codes = stored.party_codes()
        for line in _open_adjustments(None, None):
            own = found[codes[line.party]]
            own[{"payer": PAYS, "base plan": IN_RATES, "sponsor": OWED}[line.role]] += line.cents
            if line.item == lines.RECEIVED:
                own[GETS] -= line.cents
        for payer, cents in _not_yet_booked():
            found[codes[payer]][LATER] += cents
    return dict(sorted(found.items()))


def in_words(before: Mapping[str, Counter[str]], after: Mapping[str, Counter[str]]) -> list[str]:
    """A sentence for each party that a step would affect."""
    phrases = {
        PAYS: ("would pay {} more", "would be refunded {}"),
        IN_RATES: (
            "would have {} more recovered through rates",
            "would have {} less recovered through rates",
        ),
        GETS: ("would get {} more", "would pay back {}"),
        OWED: ("would be owed {} more as a sponsor", "would be owed {} less as a sponsor"),
        LATER: ("would be charged {} more later", "would be charged {} less later"),
    }
    sentences = []
    for party in sorted(before.keys() | after.keys()):
        change = Counter(after.get(party))
        change.subtract(before.get(party))
        if parts := [
            both[change[name] < 0].format(dollars(from_units(abs(change[name]), 2)))
            for name, both in phrases.items()
            if change[name]
        ]:
            sentences.append(f"{party} {listed(parts)}.")
    return sentences


def _open_adjustments(party: int | None, upgrade: int | None) -> list[Line]:
    """Interest is left out if the open day's own rate has yet to be loaded."""
    if (day := first_open_day()) == date.min:
        return []
    ledger = Ledger(day, date.max, party, upgrade)
    try:
        return list(ledger.adjustments())
    except Refused:
        return list(ledger.adjustments(with_interest=False))


def _not_yet_booked() -> Iterator[tuple[int, int]]:
    """The payer and the amount of each credit that is determined, and is due later or waits."""
    waits, reached = standing_waits(), day_reached().toordinal()
    waiting = set(waits.values_list("reservation", "upgrade"))
    rows = Reservation.objects.filter(
        Q(unbooked__isnull=False) | Q(pk__in=waits.values("reservation"))
    )
    for request, findings in stored.judged(rows):
        for each in findings:
            if each.amount and (each.due > reached or (request.id, each.upgrade) in waiting):
                yield request.payer, each.amount
