"""The jobs that run a study and the daily forecast."""

from core.jobs.queue import JobKind, Work, job_kinds
from core.models import Job
from credit.models import Customer
from risk.services.attribution import prepare_attributions
from risk.services.studies import run_study


def forecast(work: Work) -> str:
    if not Customer.objects.exists():
        return "There are no customers to forecast."
    work.arguments = {"report": "forecast", "options": {"as_of": str(work.as_of)}}
    summary = run_study(work)
    prepare_attributions(work.progress)
    return summary


job_kinds.add(JobKind("study", "Run a risk study and keep it.", run_study, queue=Job.Queue.LONG))
job_kinds.add(
    JobKind(
        "forecast",
        "Look 45 days ahead for every customer.",
        forecast,
        "risk.add_study",
        queue=Job.Queue.LONG,
    )
)
