"""The upgrade-credits job: correct the past, determine what is new, and book what is due."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from core.access.audit import audit
from core.jobs.queue import Work
from core.storage.bulk import insert_all, insert_as
from core.values.clock import central
from core.values.money import ZERO, to_units
from core.values.policy import current_version
from crediting.models import Booking, Determination, Progress, Reservation, Unbooked, Upgrade
from crediting.rules.accounts import Accounts
from crediting.rules.stack import Judged, Stacks
from crediting.rules.terms import Request, Study
from crediting.rules.timeline import Credit, Determined, Outcome, Timeline, is_backdated
from crediting.services import stored, timelines
from crediting.services.adjustments import book_adjustments, correct_the_past
from crediting.services.arrivals import not_held_back, ready, upgrades_of
from crediting.services.corrections import Changes, day_after
from crediting.services.corrections import lock_crediting as lock_crediting
from crediting.services.factors import MOST_NOTES, compute_missing_factors
from crediting.services.history import CurrentAccounts
from crediting.services.waits import waiting_upgrades
from market.rules.calendar import ONE_DAY, hour_start

ROWS_AT_ONCE = 5_000


class _DeterminationRow(NamedTuple):
    """A Determination to insert. Making so many models would take a twentieth of the job."""

    recorded: datetime
    reservation_id: int
    at: datetime
    is_late: bool
    findings: bytes
    is_stale: bool = False


@transaction.atomic
def run_crediting(until: datetime, work: Work) -> Counter[str]:
    """Run through a moment, or through the last run's if that is later. Returns what was done."""
    lock_crediting()
    compute_missing_factors(work.notes)
    progress = Progress.objects.first()
    through = progress.through if progress else None
    until = max(until.astimezone(UTC), through) if through else until.astimezone(UTC)
    totals = correct_the_past(progress, work.notes) if progress else Counter[str]()
    requests = not_held_back(ready(until, work.notes), through)
    totals.update(_carry_on(requests, through, until, work))
    if totals["determined"] or Upgrade.objects.exists():  # An empty desk has no past to close.
        fields = {"through": until, "policy_version": current_version()}
        Progress.objects.update_or_create(pk=progress.pk if progress else 1, defaults=fields)
    if backdated := [each for each in requests if is_backdated(each)]:
        _note_backdated(backdated)
        totals["adjusted"] += book_adjustments(until, day_after(through) if through else date.min)
    work.notes += [f"{each.upgrade}: {each.words}" for each in waiting_upgrades()][:MOST_NOTES]
    if totals := +totals:
        audit("upgrade_credits.booked", by=work.by, until=until, totals=totals)
    return totals


def current_accounts(ids: Collection[int]) -> dict[int, Accounts]:
    accounts = CurrentAccounts()
    return {pk: accounts[pk] for pk in ids}


def stacks_for(
    requests: Sequence[Request], accounts: Mapping[int, Accounts], extra: Iterable[Study] = ()
) -> Stacks:
    """The stacks as they stand, over the hours of these short-term requests."""
    return restored_stacks(timelines.hours_spanned(requests), accounts, extra)


def restored_stacks(
    hours: tuple[int, int], accounts: Mapping[int, Accounts], extra: Iterable[Study] = ()
) -> Stacks:
    stacks = timelines.empty_stacks(
        stored.upgrades(), hours, lambda pk: accounts[pk].is_repaid, extra
    )
    overlapping = Q(study=None, stop__gt=hour_start(hours[0]), start__lt=hour_start(hours[1]))
    for condition in (Q(study__isnull=False), overlapping):
        for judged in stored.judged(Reservation.objects.filter(condition)):
            stacks.restore(judged)
    return stacks


def _carry_on(
    requests: Sequence[Request], through: datetime | None, until: datetime, work: Work
) -> Counter[str]:
    """Take the steps from where the last run stopped."""
    accounts = CurrentAccounts()
    timeline = Timeline(
        stacks_for(requests, accounts), accounts, timelines.frontier(), _unless_backdated
    )
    first_unbooked = central(through).date() + ONE_DAY if through else date.min
    _plan_unbooked(timeline, first_unbooked, central(until).date())
    timelines.plan_roll_ins(timeline, accounts, after=through)
    timeline.determine(requests)
    totals = _store(timeline.run(until), len(requests), work)
    timelines.store_waits(timeline.waits)
    if central(until).date() >= first_unbooked:
        Unbooked.objects.all().delete()
    insert_all([Unbooked(reservation_id=pk, since=day) for pk, day in timeline.unbooked.items()])
    return totals


def _unless_backdated(judged: Judged) -> Judged:
    """Service that began before it was queued only takes its place, and is credited by a replay."""
    return Judged(judged.request, []) if is_backdated(judged.request) else judged


def _note_backdated(requests: Sequence[Request]) -> None:
    with Changes("") as changes:
        for each in requests:
            summary = "Service was queued after it began"
            changes.to_upgrades(upgrades_of(each, {}), summary, each.name)


def _plan_unbooked(timeline: Timeline, first_day: date, last_day: date) -> None:
    """What was determined before is booked at midnight, so only a run that passes one books it."""
    if last_day < first_day:
        return
    together: dict[object, list[Judged]] = defaultdict(list)
    rows = Reservation.objects.filter(unbooked__isnull=False)
    for judged in sorted(stored.judged(rows), key=lambda e: (e.request.queued, e.request.name)):
        together[judged.request.study or judged.request.id].append(judged)
    for group in together.values():
        timeline.collect(group, {each.request.id: first_day for each in group})
    timeline.waits.clear()  # These are stored already.


def _store(outcomes: Iterable[Outcome], expected: int, work: Work) -> Counter[str]:
    totals: Counter[str] = Counter()
    determinations: list[_DeterminationRow] = []
    book, now = timelines.DayBook(), timezone.now()

    def flush() -> None:
        totals["cents"] += to_units(sum((row.charged for row in book.rows), ZERO), 2)
        totals["determined"] += len(determinations)
        totals["late"] += sum(each.is_late for each in determinations)
        insert_as(Determination, determinations)
        insert_as(Booking, book.rows)
        determinations.clear()
        book.rows.clear()
        work.progress("Reservations", totals["determined"], expected)

    for outcome in outcomes:
        if isinstance(outcome, Credit):
            book.add(outcome)
        elif isinstance(outcome, Determined):
            determinations.append(_determination_of(outcome, now))
            if len(determinations) >= ROWS_AT_ONCE:
                flush()
        else:
            timelines.sponsorship_of(outcome.credit).save()
    book.finish()
    flush()
    return totals


def _determination_of(determined: Determined, now: datetime) -> _DeterminationRow:
    return _DeterminationRow(
        recorded=now,
        reservation_id=determined.judged.request.id,
        at=determined.at,
        is_late=determined.is_late,
        findings=stored.packed_findings(determined.judged.findings),
    )
