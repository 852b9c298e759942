"""Voided security, such as a deposit that bounces, goes back onto the notices that it came off."""

from dataclasses import replace

from django.db.models import Sum

from core.access.audit import Actor
from core.values import clock
from credit.models import Notice, Requirement, Security
from credit.rules.new_money import Loss, in_force, new_security, replaces
from credit.rules.notices import Call, Cause, Step
from credit.rules.position import Instrument
from credit.services.notices.notifications import record
from credit.services.notices.review import record_outcome
from credit.services.notices.watch import Watch
from credit.services.runs import run_credit

Status = Notice.Status


def call_again(security: Security, was: Instrument, *, by: Actor) -> list[Notice]:
    """Returns the notices that call for more than they did. Each keeps its old deadline.

    The caller holds the customer's lock, has reviewed its notices, and has then voided `security`.
    """
    customer = security.customer
    taken = security.notice_steps.filter(notice__customer=customer, change__lt=0)
    taken = taken.exclude(notice__status=Status.WITHDRAWN)
    sums = taken.order_by().values_list("notice").annotate(total=Sum("change"))
    came_off = {notice: -change for notice, change in sums}
    watched = customer.notices.watched()
    if not (notices := list(watched | customer.notices.filter(pk__in=came_off))):
        return []
    run, _ = run_credit(
        clock.today(),
        cause=f"{security} voided",
        customers=[customer.pk],
        only_changes=True,
        with_notices=False,
        by=by,
    )
    watch = Watch(Requirement.objects.filter(customer=customer).current().get(), run, notices)
    if watched:
        watch.resume()
    before = {notice.pk: notice.outstanding for notice in notices}
    _forget(watch, was, unaffected=[each.pk for each in notices if each.pk not in came_off])
    for notice in (each for each in watch.notices if each.pk in came_off):
        back = came_off[notice.pk]
        calls_for = before[notice.pk] + back
        notice.covered = notice.amount - calls_for
        step = Step(notice.pk, Cause.VOID, "", f"{security} is voided", back, back, calls_for)
        watch.steps.append((watch.today, step))
        _use_spare_money(watch, notice)
    watch.look_now()
    risen = [each for each in notices if each.amount - each.covered > before[each.pk]]
    for notice in risen:
        if notice.status == Status.CURED:
            notice.status, notice.is_reminded = Status.ISSUED, False
        record(notice, "reopened", by=by, reason=f"{security} is voided.")
    record_outcome(watch)
    return risen


def _forget(watch: Watch, voided: Instrument, unaffected: list[int]) -> None:
    """A void brings no new money, even if the instrument that it replaced now counts again.

    Nor does entering the same security afresh, for the notices that it never came off.
    """
    now = in_force(watch.account, watch.today)
    _, losses = new_security(watch.seen, watch.account, watch.today, unaffected)
    if voided.in_force(watch.today):
        losses += [
            Loss(old.security_id, min(old.amount, voided.amount), tuple(unaffected), has_ended=True)
            for old in watch.account.instruments
            if old.security_id not in now and replaces(voided, old)
        ]
    bounced = (Cause.SECURITY, voided.security_id)
    spare = [each for each in watch.seen.spare if (each.money.cause, each.money.source) != bounced]
    watch.seen = replace(watch.seen, in_force=now, losses=losses, spare=spare)


def _use_spare_money(watch: Watch, notice: Notice) -> None:
    """Without this, a customer that had paid again, in time, could be past due on a later rise."""
    left = []
    for spare in watch.seen.spare:
        if notice.pk in spare.notices:
            call = Call(notice.pk, notice.amount - notice.covered, charges=[spare.money.source])
            unused = watch.apply(watch.today, [call], [spare.money], shortfall=call.calls_for)
            left += [spare._replace(money=money) for money in unused]
        else:
            left.append(spare)
    watch.seen = replace(watch.seen, spare=left)
