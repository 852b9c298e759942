"""Build the sample market, through the other apps' loaders and services."""

from collections.abc import Callable
from datetime import date, timedelta

from django.db import transaction

from core.jobs.progress import Progress, silent
from core.jobs.queue import enqueue, perform, running_jobs_here
from core.models import Job, Organisation
from core.values.problems import Refused
from credit.services.recalculation import recalculation_suspended
from credit.services.runs import run_credit
from credit.services.settlement import settle
from demo import (
    accounts,
    auctions,
    collateral,
    crediting,
    customers,
    monitoring,
    prices,
    settlements,
    studies,
)
from demo.files import load_rows
from demo.models import SampleMarket
from demo.tumbleweed import Tumbleweed
from market.models import Location
from market.rules.calendar import ONE_DAY, days_between
from market.rules.periods import Period
from market.services.prices import latest_priced_day
from risk.services.watching import take_readings

MONTHS_OF_PRICES = 30
DAYS_OF_RUNS = timedelta(days=35)
DAYS_BETWEEN_READINGS = 5
"""A real desk has an early-warning reading for every day. Fewer are quicker to generate."""


def is_empty() -> bool:
    return not (Location.objects.exists() or Organisation.objects.exists())


def mark_as_generated(today: date, *, is_full_size: bool = False) -> None:
    if not is_empty():
        raise Refused("This database has data already. The sample market needs an empty one.")
    SampleMarket.objects.create(built_on=today, is_full_size=is_full_size)


@running_jobs_here()
@recalculation_suspended()
@transaction.atomic
def build_sample_market(today: date, progress: Progress = silent) -> None:
    mark_as_generated(today)
    first_run = today - DAYS_OF_RUNS
    load_rows("locations", [_location(name) for name in prices.LOCATIONS])
    first_price = Period.containing(today).month_after(-MONTHS_OF_PRICES).first_day
    prices.load_prices(first_price, today, built_on=today, progress=progress)
    customers.load_customers()
    accounts.load_contacts()
    accounts.load_debts(today)
    customers.load_tcrs(first_run, today)
    customers.load_security(first_run, today)
    accounts.limit_issuers()
    tumbleweed = Tumbleweed(today)
    tumbleweed.sign_up()
    _live_through(days_between(first_run, today), progress, tumbleweed.live)
    for day in days_between(first_run, today):
        collateral.issue_past_notices(day, today)
    auctions.hold_auctions(today)
    for job in Job.objects.filter(status=Job.Status.QUEUED).order_by("id"):
        perform(job.pk)
    collateral.make_requests()
    accounts.work_a_default()
    crediting.credit_upgrades(today)
    settlements.settle_days(today)
    monitoring.watch_market(today)
    run_credit(today, cause="Submissions decided", only_changes=True)
    studies.run_studies(today)
    take_readings(today)


@running_jobs_here()
@recalculation_suspended()
@transaction.atomic
def bring_up_to_date(today: date, progress: Progress = silent) -> None:
    """Give a sample market the prices, charges and runs of the days since it last ran."""
    sample, priced = SampleMarket.objects.filter(is_full_size=False).first(), latest_priced_day()
    if sample and priced and priced < today:
        prices.load_prices(priced + ONE_DAY, today, built_on=sample.built_on, progress=progress)
        _live_through(days_between(max(priced + ONE_DAY, today - DAYS_OF_RUNS), today), progress)


def _live_through(
    days: list[date], progress: Progress, also: Callable[[date], None] | None = None
) -> None:
    """The runs of past days are studies, so only today's drafts notices."""
    for done, day in enumerate(days, 1):
        if also:
            also(day)
        customers.load_charges(day)
        settle(day - customers.SETTLEMENT_LAG, by=None)
        job = perform(enqueue("daily-credit", key=str(day), as_of=day).pk)
        if job.status != Job.Status.DONE:
            raise Refused(f"The sample market's run for {day} failed: {job.summary}")
        if (len(days) - done) % DAYS_BETWEEN_READINGS == 0:
            take_readings(day)
        progress("Daily runs", done, len(days))


def _location(name: str) -> dict[str, str]:
    region, site = name.split(".")
    return {
        "location": name,
        "type": prices.SITES[site],
        "loss_pool": "SPP" if site == "HUB" else region,
    }
