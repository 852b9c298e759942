"""The jobs that run a study, the daily forecast and the early warning."""

from core.jobs.queue import JobKind, Work, job_kinds
from core.models import Job
from core.values import clock
from core.values.problems import Refused, counted
from credit.models import Customer
from risk.models import Study
from risk.services.attribution import prepare_attributions
from risk.services.early_warnings import warn_of_forecast
from risk.services.studies import run_study
from risk.services.watching import is_due, take_readings


def forecast(work: Work) -> str:
    if not Customer.objects.exists():
        return "There are no customers to forecast."
    work.arguments = work.arguments | {"report": "forecast", "options": {"as_of": str(work.as_of)}}
    summary = run_study(work)
    if work.as_of == clock.today():
        warn_of_forecast(
            Study.objects.filter(report="forecast", options__as_of=str(work.as_of)).latest("id")
        )
    prepare_attributions(work.progress)
    return summary


def early_warning(work: Work) -> str:
    if work.as_of > clock.today():
        raise Refused(f"{work.as_of} is in the future. Use `report margin --as-of` for that.")
    readings = take_readings(work.as_of)
    warned = sum(bool(each.warnings) for each in readings)
    return f"{counted(len(readings), 'customer')} read, {warned:,} of them with a warning."


job_kinds.add(
    JobKind(
        "early-warning",
        "Set the model's margin, accruals and marks against each customer's security.",
        early_warning,
        "risk.add_study",
        is_due,
        queue=Job.Queue.LONG,
        takes_turns=True,
    )
)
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
