"""The hourly job."""

from datetime import datetime, time

from core.jobs.queue import JobKind, Work, job_kinds
from core.models import Job
from core.values import clock
from core.values.money import dollars, from_units
from core.values.problems import counted
from crediting.services.corrections import run_through
from crediting.services.runs import run_crediting


def upgrade_credits(work: Work) -> str:
    """Through the end of the as-of day, but never past now: a day that it passes is closed."""
    until = min(datetime.combine(work.as_of, time.max, clock.CENTRAL), clock.now())
    totals = run_crediting(until, work)
    until = max(until, run_through() or until)
    adjusted = f" Adjusted {counted(totals['adjusted'], 'upgrade')}." * bool(totals["adjusted"])
    return (
        f"Through {clock.spoken(until)}: {totals['determined']:,} determined, "
        f"{totals['late']} late, {dollars(from_units(totals['cents'], 2))} credited.{adjusted}"
    )


job_kinds.add(
    JobKind(
        "upgrade-credits",
        "Determine reservations and credit sponsors. Hourly.",
        upgrade_credits,
        "crediting.add_determination",
        queue=Job.Queue.LONG,
        takes_turns=True,
    )
)
