"""Voided security, such as a deposit that bounces, goes back onto the notices that it came off."""

from dataclasses import replace

from django.db.models import Sum

from core.access.audit import Actor
from core.values import clock
from credit.models import Customer, Notice, Security
from credit.rules.new_money import SET_ASIDE, Void, after_void
from credit.rules.notices import Call, Cause, Step
from credit.rules.position import Instrument
from credit.services.figures import last_good
from credit.services.notices.notifications import record
from credit.services.notices.review import record_outcome
from credit.services.notices.watch import Watch
from credit.services.runs import run_credit
from credit.services.workings import workings_of

Status = Notice.Status


def watch_again(security: Security, *, by: Actor) -> None:
    """Put cured notices back under watch for the next look, if this took effect in time for them.

    Call it before an instrument is posted or voided. Then a deposit that staff enter late can stand
    in for one that bounces, whichever of the two they record first.
    """
    notices = security.customer.notices
    cured = notices.cured_with_security().filter(due__date__gte=security.effective)
    if not (ids := list(cured.exclude(pk__in=notices.watched()).values_list("pk", flat=True))):
        return
    if not notices.watched().exists():
        watch = _watch_now(security.customer, [], f"Before a change to {security}", by)
        losses = watch.last_seen.losses if watch.last_seen else ()
        lasting = [each for each in losses if each.security_id != SET_ASIDE]
        watch.seen = replace(watch.seen, losses=lasting)
        watch.save()
    notices.filter(pk__in=ids).update(reviewed_as_of=security.effective)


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
    watch = _watch_now(customer, notices, f"{security} voided", by)
    if watched:
        watch.resume()
    before = {notice.pk: notice.outstanding for notice in notices}
    watch.seen = after_void(watch.seen, Void(was, came_off), watch.account, watch.today, before)
    if came_off:
        _rely_on_last_priced_figure(watch)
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


def _watch_now(customer: Customer, notices: list[Notice], cause: str, by: Actor) -> Watch:
    run, (requirement,) = run_credit(
        clock.today(), cause=cause, customers=[customer.pk], with_notices=False, by=by
    )
    return Watch(requirement, run, notices)


def _rely_on_last_priced_figure(watch: Watch) -> None:
    """Keep a gap in prices from curing a notice that is reopened, as for one that stayed open."""
    if watch.seen.relied_on.portfolio is None and (last := last_good(watch.customer)):
        priced = workings_of(last).priced.without_items()
        watch.seen = replace(watch.seen, relied_on=watch.priced.relying_on(priced, watch.account))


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
