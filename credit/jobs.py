from collections.abc import Sequence

from core.money import ZERO, dollars
from core.problems import counted, listed
from core.services.jobs import JobKind, Work, job_kinds
from credit.models import Customer, Requirement
from credit.services import health
from credit.services.runs import latest_as_of, run_credit


def daily_credit(work: Work) -> str:
    day = work.as_of
    run, requirements = run_credit(day, cause="Daily run", by=work.by, progress=work.progress)
    work.address = run.get_absolute_url()
    work.notes += filter(None, [health.price_warning(day), health.settlement_warning(day)])
    work.notes += _about_unpriced(requirements)
    shortfalls = [each.shortfall for each in requirements if each.shortfall]
    unpriced = sum(bool(each.unpriced) for each in requirements)
    return (
        f"{run} as of {day}: {counted(len(requirements), 'customer')}, "
        f"{len(shortfalls)} short by {dollars(sum(shortfalls, ZERO))}, "
        f"{unpriced} stale or unpriced."
    )


def recalculate(work: Work) -> str:
    day = latest_as_of() or work.as_of
    cause, customers = work.arguments["cause"], work.arguments["customers"]
    _, changed = run_credit(
        day, cause=cause, customers=customers, only_changes=True, progress=work.progress
    )
    work.notes += _about_unpriced(changed)
    return f"{counted(len(changed), 'customer')} changed, as of {day}."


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
        "daily-credit", "Calculate every customer's requirement.", daily_credit, "credit.add_run"
    )
)
job_kinds.add(JobKind("recalculate", "Follow a change to prices or accounts.", recalculate))
