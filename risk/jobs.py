"""The jobs that run a study and the daily forecast."""

from core.jobs.queue import JobKind, Work, job_kinds
from core.models import Job
from core.values import clock
from credit.models import Customer
from risk.models import Study
from risk.services.attribution import prepare_attributions
from risk.services.early_warnings import warn_of_forecast
from risk.services.studies import run_study


def forecast(work: Work) -> str:
    if not Customer.objects.exists():
        return "There are no customers to forecast."
    work.arguments = {"report": "forecast", "options": {"as_of": str(work.as_of)}}
    summary = run_study(work)
    if work.as_of == clock.today():
        warn_of_forecast(
            Study.objects.filter(report="forecast", options__as_of=str(work.as_of)).latest("id")
        )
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
