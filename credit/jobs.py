from collections.abc import Sequence

from django.conf import settings

from core.money import ZERO, dollars
from core.problems import counted, listed
from core.services.jobs import JobKind, Work, job_kinds
from core.services.outbox import send_mail
from credit.models import Customer, Requirement, Transfer
from credit.services.notices import clocks
from credit.services.runs import refresh_customers, run_credit
from credit.services.statements import mail_statements
from credit.services.transfers.deciding import lapse
from credit.services.warnings import price_warning, settlement_warning


def daily_credit(work: Work) -> str:
    day = work.as_of
    run, requirements = run_credit(day, cause="Daily run", by=work.by, progress=work.progress)
    work.address = run.get_absolute_url()
    alarms = [*filter(None, [price_warning(day)]), *_about_unpriced(requirements)]
    work.notes += [*alarms, *filter(None, [settlement_warning(day)])]
    if alarms and requirements:
        subject = f"Alarm: prices are missing for the run as of {day}"
        send_mail(
            settings.TARIFFDESK_ALERT_EMAIL, subject, "\n\n".join(alarms), key=f"prices {day}"
        )
    mail_statements(requirements)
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
    return f"{counted(len(changed), 'customer')} changed, as of {run.as_of}."


def deadlines(work: Work) -> str:
    """Cures are looked for first, so that nobody who has paid is called late."""
    customers = set(clocks.needing_attention().values_list("customer", flat=True))
    if customers:
        refresh_customers(customers, "Before a deadline")
    notices = sum(clocks.keep_time(customer) for customer in customers)
    for transfer in (run_out := list(Transfer.objects.run_out())):
        lapse(transfer)
    return f"{counted(notices, 'notice')} reminded or overdue; transfers lapsed: {len(run_out)}."


def has_deadlines() -> bool:
    return clocks.needing_attention().exists() or Transfer.objects.run_out().exists()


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
    )
)
job_kinds.add(JobKind("recalculate", "Follow a change to prices or accounts.", recalculate))
job_kinds.add(
    JobKind(
        "deadlines",
        "Send reminders, mark notices overdue and lapse transfers.",
        deadlines,
        "credit.change_notice",
        has_deadlines,
    )
)
