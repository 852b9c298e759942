"""The hourly `settlement` job."""

from datetime import date

from core.jobs.queue import JobKind, Work, job_kinds
from core.models import Job
from core.values import clock
from core.values.money import dollars
from core.values.problems import Refused, counted
from market.rules.calendar import first_hour
from settlements.models import OperatingDay, Position
from settlements.services import reviews
from settlements.services.runs import days_due, settle_day
from settlements.services.statements import what_waits


def settlement(work: Work) -> str:
    """The as-of day is the operating day.

    One that has not been metered yet means all that are due.
    """
    day = work.as_of
    is_metered = Position.objects.filter(market="rt", hour__gte=first_hour(day)).exists()
    if "as_of" in work.arguments and (day < clock.today() or is_metered):
        return _settle_one(day, work)
    days, stopped = days_due(), 0
    for done, day in enumerate(days, 1):
        try:
            work.notes.append(_settle_one(day, work))
        except Refused as refusal:
            stopped += 1
            work.notes.append(" ".join(map(str, refusal.problems[:3])))
        work.progress("Settling", done, len(days))
    for day in reviews.days_to_compare():
        work.notes += what_waits(reviews.compare_with_todays_rules(day))
    return f"{counted(len(days) - stopped, 'day')} settled, {stopped} stopped."


def _settle_one(day: date, work: Work) -> str:
    if not OperatingDay.objects.filter(day=day).exists():
        return f"Nothing is settled: no positions or schedules are loaded for {day}."
    made, is_new = settle_day(day, by=work.by)
    work.address = made.get_absolute_url()
    work.notes += made.notes if is_new else []
    work.notes += what_waits(OperatingDay.objects.get(day=day))
    if not is_new:
        return f"Nothing has changed since {made}."
    return f"Settled {made}: {dollars(made.collected)} of over-collected losses shared out."


job_kinds.add(
    JobKind(
        "settlement",
        "Settle an operating day, or with today's date every day that is due. Hourly.",
        settlement,
        "settlements.add_settlement",
        queue=Job.Queue.LONG,
        takes_turns=True,
    )
)
