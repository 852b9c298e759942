"""The monitor's daily run: screen the recent days and those that changed, and store penalties."""

from collections import Counter
from datetime import date, timedelta

from django.db.models import Max

from core.jobs.queue import Work
from core.models import Job
from core.values import clock
from core.values.problems import counted
from market.models import PriceBlock
from market.rules.calendar import days_between
from monitoring.models import ChangedDay, Hit
from monitoring.rules.divergence import DAYS
from monitoring.services.cases import revise_hits
from monitoring.services.penalties import store_penalties
from monitoring.services.screens import SCREENS, Screens

DIVERGENCE = "price divergence"


def screen_days(work: Work) -> str:
    last = min(work.as_of, clock.today() - timedelta(days=1))
    noted = dict(ChangedDay.objects.filter(day__lte=last).values_list("pk", "day"))
    changed, repriced = set(noted.values()), _repriced_days(last)
    due = {name: _recent(last, days) | changed for name, (_, days) in SCREENS.items()}
    due[DIVERGENCE] = {last} | _divergence_hits_resting_on(repriced, last)
    penalty_days = {last} | changed
    days = sorted(penalty_days.union(*due.values()))
    hits, penalties = Counter[str](), 0
    for done, day in enumerate(days, 1):
        screens = Screens(day, work.notes)
        for name, (screen, _) in SCREENS.items():
            if day in due[name]:
                hits += revise_hits(name, day, list(screen(screens)))
        if day in penalty_days:
            penalties += store_penalties(day, work.notes)
        ChangedDay.objects.filter(pk__in=[pk for pk in noted if noted[pk] == day]).delete()
        work.progress("Screening", done, len(days))
    outcomes = [counted(hits["new"], "new hit")]
    outcomes += [f"{hits[what]:,} {what}" for what in ("updated", "withdrawn") if hits[what]]
    if penalties:
        outcomes.append(f"{counted(penalties, 'hourly penalty', 'hourly penalties')} stored")
    return f"Screened through {last}: {', '.join(outcomes)}."


def _recent(last: date, days: int) -> set[date]:
    return set(days_between(last - timedelta(days=days - 1), last))


def _repriced_days(last: date) -> set[date]:
    """Those whose prices were loaded since a run last covered them. On the first run, none."""
    runs = Job.objects.filter(name="screens", status=Job.Status.DONE)
    if (since := runs.aggregate(newest=Max("started"))["newest"]) is None:
        return set()
    blocks = PriceBlock.objects.filter(recorded__gte=since, day__lte=last)
    return set(blocks.values_list("day", flat=True))


def _divergence_hits_resting_on(repriced: set[date], last: date) -> set[date]:
    """The days with a hit, standing or withdrawn, whose 28 days include one of these."""
    reached = {day + timedelta(days=ahead) for day in repriced for ahead in range(DAYS)}
    hits = Hit.objects.filter(case__screen=DIVERGENCE, day__lte=last).order_by()
    return reached & set(hits.values_list("day", flat=True).distinct())
