from datetime import timedelta

from core.jobs.queue import JobKind, Work, job_kinds
from core.models import Job
from core.values import clock
from core.values.problems import counted

SHOWN_TO = "monitoring.view_case"


def screens(work: Work) -> str:
    """Through the as-of day, or through yesterday if that day has not ended."""
    from monitoring.services.cases import record_hits  # The solver is slow to import.
    from monitoring.services.screens import SCREENS, Screens

    last, hits = min(work.as_of, clock.today() - timedelta(days=1)), 0
    span = max(days for _, days in SCREENS.values())
    for done, back in enumerate(reversed(range(span)), 1):
        day = Screens(last - timedelta(days=back), work.notes)
        hits += sum(
            record_hits(name, day.day, list(screen(day)))
            for name, (screen, days) in SCREENS.items()
            if back < days
        )
        work.progress("Screening", done, span)
    return f"Screened through {last}: {counted(hits, 'new hit')}."


def mitigation(work: Work) -> str:
    from monitoring.services.studies import run_study

    return run_study(work)


job_kinds.add(
    JobKind(
        "screens",
        "Run the Market Monitor's screens, and open cases.",
        screens,
        "monitoring.add_case",
        queue=Job.Queue.LONG,
        shown_to=SHOWN_TO,
    )
)
job_kinds.add(
    JobKind(
        "mitigation",
        "Test a case for market power.",
        mitigation,
        queue=Job.Queue.LONG,
        shown_to=SHOWN_TO,
    )
)
