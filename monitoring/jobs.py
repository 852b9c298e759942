from core.jobs.queue import JobKind, Work, job_kinds
from core.models import Job

SHOWN_TO = "monitoring.view_case"


def screens(work: Work) -> str:
    """Through the as-of day, or through yesterday if that day has not ended."""
    from monitoring.services.daily import screen_days  # The solver is slow to import.

    return screen_days(work)


def mitigation(work: Work) -> str:
    from monitoring.services.studies import run_study

    return run_study(work)


job_kinds.add(
    JobKind(
        "screens",
        "Run the Market Monitor's screens, open cases, and store must-offer penalties.",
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
