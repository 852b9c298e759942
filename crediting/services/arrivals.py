"""Reservations that have yet to be determined, and those among them that come late."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime

from django.db.models import Q

from core.storage.bulk import insert_all
from core.values.clock import central
from core.values.problems import listed
from crediting.models import Correction, Determination, Reservation
from crediting.rules.accounts import Accounts
from crediting.rules.terms import Request
from crediting.rules.timeline import Frontier, is_backdated, own_time
from crediting.services import stored
from crediting.services.corrections import Changes, day_after
from crediting.services.history import CurrentAccounts
from crediting.services.timelines import frontier
from market.rules.calendar import operating_day

LATE = "Service was recorded late"


def ready(until: datetime, notes: list[str]) -> list[Request]:
    """Those whose time has come, and that wait neither for factors nor for a predecessor."""
    come = Q(study=None, queued__lte=until) | Q(study__completed__lte=central(until).date())
    rows = Reservation.objects.filter(come, determination=None)
    requests = stored.requests_in(rows.exclude(factors=None))
    waiting = dict(rows.filter(factors=None).values_list("pk", "name"))
    while successors := {each.id: each.name for each in requests if each.replaces in waiting}:
        waiting |= successors
        requests = [each for each in requests if each.id not in successors]
    if waiting:
        notes.append(f"Waiting for factors: {listed(waiting.values())}.")
    return requests


def admit_arrivals(through: datetime, notes: list[str], totals: Counter[str]) -> None:
    """If service of the past has come that changes the past, give it a place and note that.

    A request that is only a few minutes behind the job changes nothing that has been booked, and
    is left to be judged in the ordinary way.
    """
    behind, replaced = ready(through, []), {each.id: each for each in stored.replaced()}
    last, accounts, open_day = frontier(), CurrentAccounts(), day_after(through)
    changing = [each for each in behind if _changes_the_past(each, last, accounts, open_day)]
    held = _held_upgrades()
    if waiting := [each.name for each in changing if held & upgrades_of(each, replaced)]:
        notes.append(f"Waiting until the held adjustments are released: {listed(waiting)}.")
    if len(waiting) == len(changing):
        return
    placed = []
    with Changes("") as changes:
        for request in sorted(behind, key=lambda each: (each.queued, each.name)):
            if not held & (upgrades := upgrades_of(request, replaced)):
                at, is_late = (own_time(request), False) if request.study else last.place(request)
                placed.append(Determination(reservation_id=request.id, at=at, is_late=is_late))
                changes.to_upgrades(upgrades, LATE, request.name)
    for each in placed:
        each.findings = stored.packed_findings([])
    insert_all(placed)
    totals.update(determined=len(placed), late=sum(each.is_late for each in placed))


def not_held_back(requests: list[Request], through: datetime | None) -> list[Request]:
    """Without the service of the past that waits for held adjustments to be released."""
    if through is None or not (held := _held_upgrades()):
        return requests
    last, accounts, open_day = frontier(), CurrentAccounts(), day_after(through)
    replaced = {each.id: each for each in stored.replaced()}

    def waits(request: Request) -> bool:
        if own_time(request) <= through:
            return _changes_the_past(request, last, accounts, open_day)
        return is_backdated(request) and bool(held & upgrades_of(request, replaced))

    return [each for each in requests if not waits(each)]


def upgrades_of(request: Request, replaced: Mapping[int, Request]) -> set[int]:
    """Those whose stacks it touches: by its own factors, or by taking its predecessor out."""
    earlier = replaced.get(request.replaces or 0, request)
    return {pk for each in (request, earlier) for pk in each.factors["upgrade"].tolist()}


def _held_upgrades() -> set[int]:
    """Those with held adjustments, unless a correction of their own is about to book them."""
    due = Correction.objects.filter(state=Correction.State.DUE).values("upgrade")
    return set(Correction.objects.exclude(upgrade__in=due).values_list("upgrade", flat=True))


def _changes_the_past(
    request: Request, last: Frontier, accounts: Mapping[int, Accounts], open_day: date
) -> bool:
    """Whether a step that the job has already taken should have come after it."""
    first_day, queued = operating_day(request.start), central(request.queued).date()
    if request.study or first_day < open_day or (first_day == open_day and last.is_past(request)):
        return True
    touched = (accounts[pk] for pk in request.factors["upgrade"].tolist())
    return any(each.is_repaid and each.last_credited >= queued for each in touched)
