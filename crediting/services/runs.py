"""The upgrade-credits job: determine what is new, and book what has fallen due."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime
from functools import cache

from django.db import transaction
from django.db.models import Max, Q

from core.access.audit import audit
from core.jobs.locks import lock
from core.jobs.queue import Work
from core.storage.bulk import insert_all
from core.values.clock import central
from core.values.money import from_units, to_units
from core.values.policy import current_version, settings_on
from core.values.problems import Refused, listed
from crediting.models import Contribution, Determination, Reservation, Unbooked, Upgrade
from crediting.rules.accounts import Accounts
from crediting.rules.stack import Judged, Stacks
from crediting.rules.terms import TDF_PLACES, Request, Study
from crediting.rules.timeline import Credit, Determined, Outcome, Timeline
from crediting.services import stored
from crediting.services.factors import GridFactors
from market.rules.calendar import hour_start

ROWS_AT_ONCE = 5_000


def lock_crediting() -> None:
    """Around the job, and around every change to what it reads."""
    lock("crediting")


@transaction.atomic
def run_crediting(until: datetime, work: Work) -> Counter[str]:
    lock_crediting()
    _compute_missing_factors(work.notes)
    requests = _ready(until, work.notes)
    accounts = current_accounts(stored.upgrades())
    frontier = Determination.objects.aggregate(last=Max("at"))["last"]
    timeline = Timeline(stacks_for(requests, accounts), accounts, frontier)
    _require_original_studies(timeline.stacks, requests)
    _plan_unbooked(timeline)
    for upgrade in Upgrade.objects.all():
        if upgrade.rolled_in and upgrade.transmission_owner_id:
            timeline.roll_in(upgrade.pk, upgrade.rolled_in, upgrade.transmission_owner_id)
    timeline.determine(requests)
    totals = _store(timeline.run(until), len(requests), work)
    Unbooked.objects.all().delete()
    insert_all([Unbooked(reservation_id=pk, since=day) for pk, day in timeline.unbooked.items()])
    if orphans := [each.upgrade for each in accounts.values() if not each.has_sponsors]:
        work.notes.append(
            f"{listed(orphans)}: no sponsors are loaded, so credits wait to be booked."
        )
    if totals:
        audit("upgrade_credits.booked", by=work.by, until=until, totals=totals)
    return totals


def current_accounts(ids: Collection[int]) -> dict[int, Accounts]:
    accounts = stored.accounts_of(list(ids))
    for each in accounts.values():
        each.advance(each.last_credited)
    return accounts


def stacks_for(
    requests: Sequence[Request], accounts: dict[int, Accounts], extra: Iterable[Study] = ()
) -> Stacks:
    """The stacks as they stand, over the hours of these short-term requests."""
    short = [each for each in requests if not each.study]
    hours = (
        min((each.start for each in short), default=0),
        max((each.stop for each in short), default=0),
    )
    return restored_stacks(hours, accounts, extra)


def restored_stacks(
    hours: tuple[int, int], accounts: dict[int, Accounts], extra: Iterable[Study] = ()
) -> Stacks:
    version = current_version()

    @cache
    def cut_off(day: date) -> int:
        return to_units(settings_on(day, version)["tdf_cut_off"], TDF_PLACES)

    studies = [*stored.studies().values(), *extra]
    stacks = Stacks(stored.upgrades(), studies, cut_off, lambda pk: accounts[pk].is_repaid, hours)
    overlapping = Q(stop__gt=hour_start(hours[0]), start__lt=hour_start(hours[1]))
    for judged in stored.judged(Reservation.objects.filter(Q(study__isnull=False) | overlapping)):
        stacks.restore(judged)
    return stacks


def _compute_missing_factors(notes: list[str]) -> None:
    waiting = list(Reservation.objects.filter(factors=None).exclude(source="").exclude(sink=""))
    if not waiting:
        return
    try:
        factors = GridFactors()
    except Refused as refusal:
        notes.append(f"No factors were computed. {refusal}")
        return
    for row in waiting:
        try:
            row.factors = stored.packed_factors(factors.between(row.source, row.sink))
            row.save(update_fields=["factors"])
        except Refused as refusal:
            notes += [f"{row}: {refusal}"] * (len(notes) < 20)


def _ready(until: datetime, notes: list[str]) -> list[Request]:
    """Those whose time has come, and that wait neither for factors nor for a predecessor."""
    come = Q(study=None, queued__lte=until) | Q(study__completed__lte=central(until).date())
    known, ready, waiting = stored.studies(), [], {}
    undetermined = Reservation.objects.filter(come, determination=None)
    for row in undetermined.order_by("study__completed", "study__name").iterator(ROWS_AT_ONCE):
        if row.factors is None or row.replaces_id in waiting:
            waiting[row.pk] = row.name
        else:
            ready.append(stored.request_of(row, known))
    if waiting:
        notes.append(f"Waiting for factors: {listed(waiting.values())}.")
    return ready


def _require_original_studies(stacks: Stacks, requests: Sequence[Request]) -> None:
    lacking = {
        pk for pk, each in stacks.upgrades.items() if not (each.original or each.is_sponsored)
    }
    used = {pk for each in requests if lacking for pk in each.factors["upgrade"].tolist()}
    if names := [stacks.upgrades[pk].name for pk in sorted(lacking & used)]:
        raise Refused(
            f"No original study is given for {listed(names)}. Only a sponsored upgrade, or one "
            "paid for by generator interconnection alone, may lack one."
        )


def _plan_unbooked(timeline: Timeline) -> None:
    since = dict(Unbooked.objects.values_list("reservation", "since"))
    together: dict[object, list[Judged]] = defaultdict(list)
    rows = Reservation.objects.filter(unbooked__isnull=False)
    for judged in sorted(
        stored.judged(rows), key=lambda each: (each.request.queued, each.request.name)
    ):
        together[judged.request.study or judged.request.id].append(judged)
    for group in together.values():
        timeline.collect(
            group, since, after=None if group[0].request.study else group[0].request.queued
        )


def _store(outcomes: Iterable[Outcome], expected: int, work: Work) -> Counter[str]:
    totals: Counter[str] = Counter()
    determinations: list[Determination] = []
    credits: dict[tuple[int, date], list[Credit]] = defaultdict(list)

    def flush() -> None:
        insert_all(determinations)
        insert_all([stored.booking_of(each) for each in credits.values()])
        determinations.clear()
        credits.clear()
        work.progress("Reservations", totals["determined"], expected)

    for outcome in outcomes:
        if isinstance(outcome, Credit):
            credits[outcome.upgrade, outcome.day].append(outcome)
            totals["cents"] += outcome.charged
        elif isinstance(outcome, Determined):
            request, findings = outcome.judged
            fields = {
                "at": outcome.at,
                "is_late": outcome.is_late,
                "findings": stored.packed_findings(findings),
            }
            determinations.append(Determination(reservation_id=request.id, **fields))
            totals["determined"] += 1
            totals["late"] += outcome.is_late
        else:
            _make_sponsor(outcome.credit)
        if len(determinations) >= ROWS_AT_ONCE or len(credits) >= 4 * ROWS_AT_ONCE:
            flush()
    flush()
    return totals


def _make_sponsor(credit: Credit) -> None:
    Contribution.objects.create(
        upgrade_id=credit.upgrade,
        sponsor_id=credit.payer,
        role="transmission_customer",
        amount=from_units(credit.charged - credit.base_plan, 2),
        paid_on=credit.day,
        reservation_id=credit.reservation,
    )
