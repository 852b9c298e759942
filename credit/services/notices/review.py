"""Bring notices into line with a run for today. The caller holds the customers' locks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from core.access.proposals import drop_proposals
from credit.models import Notice, Requirement, Run
from credit.rules.new_money import in_force
from credit.rules.notices import unnoticed
from credit.rules.position import Account
from credit.services.notices.clocks import reschedule
from credit.services.notices.notifications import record
from credit.services.notices.watch import Watch

Status = Notice.Status


def review_notices(accounts: Mapping[int, Account], run: Run | None = None) -> None:
    """Work out what each open notice still calls for, and draft one for any further shortfall."""
    notices = defaultdict(list)
    theirs = Notice.objects.filter(customer__in=list(accounts))
    for notice in theirs.watched() | theirs.filter(status=Status.DRAFT):
        notices[notice.customer_id].append(notice)
    for requirement in Requirement.objects.filter(customer__in=list(accounts)).current():
        own = notices[requirement.customer_id]
        if issued := [notice for notice in own if notice.status != Status.DRAFT]:
            watch = Watch(requirement, run or requirement.run, issued)
            watch.resume()
            watch.look_now()
            record_outcome(watch)
        _follow_with_draft(requirement, accounts[requirement.customer_id], own)


def record_outcome(watch: Watch) -> None:
    """Save the notices, and cure those that call for nothing. A Default stays until withdrawn."""
    last_reasons = {step.notice: step for _, step in watch.steps if step.change}
    watch.save()
    for notice in watch.notices:
        notice.reviewed_as_of = watch.today
        if notice.outstanding or notice.status in (Status.DEFAULTED, Status.CURED):
            notice.save()
            reschedule(notice)
        else:
            step = last_reasons.get(notice.pk)
            why = f"{step.why}." if step and step.source else "No shortfall is left for it."
            notice.status = Status.CURED
            record(notice, "cured", reason=why)
            drop_proposals(notice)


def _follow_with_draft(
    requirement: Requirement, account: Account, notices: Sequence[Notice]
) -> None:
    draft = next((notice for notice in notices if notice.status == Status.DRAFT), None)
    called_for = [notice.outstanding for notice in notices if notice.is_open]
    if amount := unnoticed(requirement.certain_shortfall, called_for):
        day = requirement.run.as_of
        draft = draft or Notice(customer_id=requirement.customer_id)
        draft.amount, draft.requirement, draft.reviewed_as_of = amount, requirement, day
        draft.security_seen = {name: str(each) for name, each in in_force(account, day).items()}
        draft.save()
    elif draft:
        draft.delete()
