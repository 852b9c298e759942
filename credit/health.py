"""Health checks and metrics for prices, the daily run, customers and notices."""

from collections import Counter

from core.models import Job
from core.operations.health_checks import Check, Gauge, checks, gauges
from core.values import clock
from credit.models import Notice, Requirement, Run
from credit.services.runs import DAILY_RUN
from credit.services.warnings import price_warning
from market.services.prices import latest_priced_day

STATUSES = ("covered", "short", "stale", "unpriced")


def price_age() -> dict[str, float]:
    return {"": (clock.today() - day).days} if (day := latest_priced_day()) else {}


def last_daily_run() -> dict[str, float]:
    """A study of another day does not count."""
    run = Run.objects.filter(cause=DAILY_RUN, is_study=False).first()
    done = Job.objects.filter(name="daily-credit", status=Job.Status.DONE)
    job = done.filter(address=run.get_absolute_url()).first() if run else None
    if not (job and job.started and job.finished):
        return {}
    return {"started": job.started.timestamp(), "finished": job.finished.timestamp()}


def customers() -> dict[str, float]:
    counts = Counter(each.status for each in Requirement.objects.current())
    return {status: counts[status] for status in STATUSES}


def open_notices() -> dict[str, float]:
    return {"": Notice.objects.open().count()}


checks.add(Check("prices", lambda: not price_warning(clock.today()), "stale"))
gauges.add(Gauge("price_age_days", "Days since the newest day-ahead prices.", price_age))
gauges.add(Gauge("daily_run_timestamp_seconds", "The last good run.", last_daily_run, "event"))
gauges.add(Gauge("customers", "Customers by their newest requirement.", customers, "status"))
gauges.add(Gauge("notices_open", "Notices issued and not yet cured.", open_notices))
