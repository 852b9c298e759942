"""The credit desk's background jobs: the daily run, recalculations and deadlines."""

from collections.abc import Collection, Sequence

from django.conf import settings
from django.db.models import QuerySet

from core.jobs.queue import JobKind, Work, job_kinds
from core.messages.outbox import send_mail
from core.models import Job
from core.plugins.events import about_to_change
from core.values import clock
from core.values.money import ZERO, dollars
from core.values.problems import counted, listed
from credit.models import Customer, Notice, Requirement, Run, Transfer
from credit.services.early_warnings import warn_customers
from credit.services.notices import clocks
from credit.services.runs import DAILY_RUN, refresh_customers, run_credit
from credit.services.statements import mail_statements
from credit.services.transfers.deciding import lapse
from credit.services.warnings import price_warning, settlement_warning


def daily_credit(work: Work) -> str:
    day = work.as_of
    run, requirements = run_credit(day, cause=DAILY_RUN, by=work.by, progress=work.progress)
    work.address = run.get_absolute_url()
    alarms = [*filter(None, [price_warning(day)]), *_about_unpriced(requirements)]
    work.notes += [*alarms, *filter(None, [settlement_warning(day)])]
    if run.is_study:
        work.notes.append(
            f"{day} is not today, so this is a study: it drafts, cures and mails nothing."
        )
    elif alarms and requirements:
        subject = f"Alarm: prices are missing for the run as of {day}"
        send_mail(
            settings.TARIFFDESK_ALERT_EMAIL, subject, "\n\n".join(alarms), key=f"prices {day}"
        )
    if not run.is_study:
        mail_statements(requirements)
        warn_customers()
    shortfalls = [each.shortfall for each in requirements if each.shortfall]
    unpriced = sum(bool(each.unpriced) for each in requirements)
    return (
        f"{run} as of {day}: {counted(len(requirements), 'customer')}, "
        f"{len(shortfalls)} short by {dollars(sum(shortfalls, ZERO))}, "
        f"{unpriced} stale or unpriced."
    )


def recalculate(work: Work) -> str:
    run, changed = refresh_customers(
        work.arguments["customers"], work.arguments["cause"], work.progress
    )
    work.notes += _about_unpriced(changed)
    warn_customers(work.arguments["customers"])
    return f"{counted(len(changed), 'customer')} changed, as of {run.as_of}."


def deadlines(work: Work) -> str:
    """Cures are looked for first, so that nobody who has paid is called late."""
    about_to_change.announce()
    customers = set(clocks.needing_attention().values_list("customer", flat=True))
    if behind := customers.union(_not_reviewed_today().values_list("customer", flat=True)):
        refresh_customers(behind, "Before a deadline" if customers else "A new day")
    notices = sum(clocks.keep_time(customer) for customer in customers)
    for transfer in (run_out := list(Transfer.objects.run_out())):
        lapse(transfer)
    return f"{counted(notices, 'notice')} reminded or overdue; transfers lapsed: {len(run_out)}."


def has_deadlines() -> bool:
    waiting = (clocks.needing_attention(), _not_reviewed_today(), Transfer.objects.run_out())
    return any(each.exists() for each in waiting)


def recalculated_since(job: Job, customers: Collection[int] | None) -> bool:
    """Whether all these customers, or with None everyone, have had a run since the job failed."""
    runs = Run.objects.filter(is_study=False, recorded__gte=job.finished or job.created)
    if runs.filter(is_for_everyone=True).exists():
        return True
    done = {each for ids in runs.values_list("customer_ids", flat=True) for each in ids}
    return customers is not None and done.issuperset(customers)


def _not_reviewed_today() -> QuerySet[Notice]:
    live = Notice.objects.open() | Notice.objects.filter(status=Notice.Status.DRAFT)
    return live.exclude(reviewed_as_of=clock.today())


def _about_unpriced(requirements: Sequence[Requirement]) -> list[str]:
    codes = dict(Customer.objects.values_list("pk", "code"))
    affected: dict[str, list[str]] = {}
    for requirement in requirements:
        for gap in requirement.unpriced.splitlines():
            affected.setdefault(gap, []).append(
                f"{codes[requirement.customer_id]} ({requirement.status})"
            )
    return [f"{gap} Affects {listed(customers)}." for gap, customers in affected.items()]


job_kinds.add(
    JobKind(
        "daily-credit",
        "Calculate every customer's requirement.",
        daily_credit,
        "credit.add_run",
        takes_turns=True,
        is_made_good=lambda job: recalculated_since(job, None),
    )
)
job_kinds.add(
    JobKind(
        "recalculate",
        "Follow a change to prices or accounts.",
        recalculate,
        is_made_good=lambda job: recalculated_since(job, job.arguments.get("customers")),
    )
)
job_kinds.add(
    JobKind(
        "deadlines",
        "Review notices each day, send reminders, mark notices overdue and lapse transfers.",
        deadlines,
        "credit.change_notice",
        has_deadlines,
    )
)
