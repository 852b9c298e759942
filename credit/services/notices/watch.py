"""Follow a customer's open notices from one look at its account to the next.

Every change to the account is followed by a look, and so is the start of every day, if need be
afterwards. So the outcome is the same however often the desk runs. The caller holds the lock.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

import msgspec
from django.db.models import Sum

from core.storage.bulk import matching
from core.values import clock
from core.values.money import ZERO
from credit.models import (
    Charge,
    ChargePayment,
    Notice,
    NoticeStep,
    NoticeWatch,
    Requirement,
    Run,
    Security,
)
from credit.policy import policy_on
from credit.rules.new_money import Seen, Spare, came_on, in_force, new_security, payments
from credit.rules.notices import Call, Cause, NewMoney, Step, gains, still_called_for
from credit.rules.position import NOTHING_PRICED, Account, Priced, position_of
from credit.rules.quotes import PriceBook
from credit.services.workings import work_out, workings_of
from market.rules.calendar import ONE_DAY, days_between
from market.services.prices import history_at


def oldest_first(notices: Iterable[Notice]) -> list[Notice]:
    """By deadline, so that money paid for one notice is not taken by one that is due later."""
    return sorted(notices, key=lambda each: (each.awaits_delivery, each.due, each.pk))


def unpaid_charges(customer: int) -> dict[str, Decimal]:
    unpaid = Charge.objects.filter(customer=customer).exclude(status=Charge.Status.PAID)
    rows = unpaid.order_by("operating_day", "id").values_list("charge_id", "amount", "paid")
    return {name: amount - paid for name, amount, paid in rows}


def _part_payments(customer: int) -> dict[str, Decimal]:
    """What the customer itself has paid of each charge that is still unpaid."""
    own = ChargePayment.objects.filter(charge__customer=customer, draw=None)
    own = own.exclude(charge__status=Charge.Status.PAID).order_by()
    return dict(own.values_list("charge__charge_id").annotate(total=Sum("amount")))


def _paid_in_full(customer: int, names: Collection[str]) -> dict[str, Decimal]:
    """What the customer itself has paid of those of these charges that are paid.

    A draw takes as much off its security as off its charges, so it is no new money.
    """
    if not names:
        return {}
    own = Charge.objects.filter(customer=customer, status=Charge.Status.PAID)
    draws = ChargePayment.objects.filter(charge__customer=customer).exclude(draw=None).order_by()
    drawn = dict(draws.values_list("charge").annotate(total=Sum("amount")))
    paid = matching(own, "charge_id", names)
    return {each.charge_id: each.amount - drawn.get(each.pk, ZERO) for each in paid}


class Watch:
    """One customer's notices, against its figure of this moment. Only `save` stores anything."""

    def __init__(self, requirement: Requirement, run: Run, notices: Iterable[Notice]) -> None:
        self.requirement, self.run, self.today = requirement, run, run.as_of
        self.customer = requirement.customer_id
        self.notices = oldest_first(notices)
        for cured in (each for each in self.notices if each.status == Notice.Status.CURED):
            cured.covered = cured.amount  # Format 1 counted only security here.
        workings = workings_of(requirement)
        self.account, self.priced = workings.account, workings.priced.without_items()
        self.unpaid = unpaid_charges(self.customer)
        self.part_paid = _part_payments(self.customer)
        self.steps: list[tuple[date, Step]] = []
        self.stored = NoticeWatch.objects.filter(customer=self.customer).first()
        self.last_seen = msgspec.convert(self.stored.seen, Seen) if self.stored else None
        self.seen = Seen(
            self.today,
            in_force(self.account, self.today),
            self.account.set_aside,
            self.unpaid,
            relied_on=self.priced.relying_on(NOTHING_PRICED, self.account),
            spare=self.last_seen.spare if self.last_seen else (),
            part_paid=self.part_paid,
        )
        """As for a first notice, until `resume`."""

    def resume(self) -> None:
        """Go on from the last look, through the start of each day since, on that look's account."""
        if self.stored is None or self.last_seen is None:
            return
        self.seen = self.last_seen
        for day, account, priced in _mornings(self.stored, self.seen.day + ONE_DAY, self.today):
            self._look(day, account, priced, self.seen.unpaid, paid={})

    def look_now(self) -> None:
        earlier, gone = self.seen.part_paid, self.seen.unpaid.keys() - self.unpaid.keys()
        paid = gains(earlier, self.part_paid)
        for name, amount in _paid_in_full(self.customer, gone).items():
            paid[name] = amount - earlier.get(name, ZERO)
        self._look(self.today, self.account, self.priced, self.unpaid, paid)
        self.seen = replace(self.seen, part_paid=self.part_paid)

    def apply(
        self, day: date, calls: Sequence[Call], money: Sequence[NewMoney], shortfall: Decimal
    ) -> list[NewMoney]:
        """Apply the rule to these notices. Returns the money that is left."""
        review, notices = still_called_for(calls, money, shortfall), {n.pk: n for n in self.notices}
        for call in review.calls:
            notices[call.notice].covered = notices[call.notice].amount - call.calls_for
        self.steps += [(day, step) for step in review.steps]
        return review.unused

    def save(self) -> None:
        """Store the workings, and what was seen. The caller saves the notices."""
        sources = {step.source for _, step in self.steps if step.cause == Cause.SECURITY}
        # An id is used again only after a void, so the newest that has it is the one meant.
        named = Security.with_voided.filter(security_id__in=sources).order_by("id")
        securities = dict(named.values_list("security_id", "pk")) if sources else {}
        NoticeStep.objects.bulk_create(
            NoticeStep(
                notice_id=step.notice,
                day=day,
                cause=step.cause.value,
                security_id=securities[step.source] if step.cause == Cause.SECURITY else None,
                why=step.why,
                amount=step.amount,
                change=step.change,
                calls_for=step.calls_for,
            )
            for day, step in self.steps
        )
        self.steps = []
        seen = msgspec.json.decode(msgspec.json.encode(self.seen))
        NoticeWatch.objects.update_or_create(
            customer_id=self.customer,
            defaults={"requirement": self.requirement, "run": self.run, "seen": seen},
        )

    def _look(
        self,
        day: date,
        account: Account,
        priced: Priced,
        unpaid: Mapping[str, Decimal],
        paid: Mapping[str, Decimal],
    ) -> None:
        before = self.seen
        security, losses = new_security(before, account, day, [each.pk for each in self.notices])
        # A price that goes missing cures nothing: the figure that the notices rest on stands.
        relied_on = priced.relying_on(before.relied_on, account)
        shortfall = position_of(account, relied_on.exposures, day, relied_on.added).shortfall
        calls = [_as_call(each) for each in self.notices]
        unused = self.apply(day, calls, [*payments(before, paid, unpaid), *security], shortfall)
        spare = []
        for money in unused:
            came = came_on(money, before, account, day)
            in_time = [_as_call(each) for each in self.notices if _is_in_time(each, came)]
            if notices := tuple(call.notice for call in in_time if money.counts_for(call)):
                spare.append(Spare(money, notices))
        settled = paid.keys() - unpaid.keys()
        for notice in self.notices if settled else ():
            notice.charges_unpaid = [each for each in notice.charges_unpaid if each not in settled]
        self.seen = replace(
            before,
            day=day,
            in_force=in_force(account, day),
            set_aside=account.set_aside,
            unpaid=unpaid,
            losses=losses,
            relied_on=relied_on,
            spare=[*before.spare, *spare],
        )


def _as_call(notice: Notice) -> Call:
    return Call(notice.pk, notice.amount - notice.covered, set(notice.charges_unpaid))


def _is_in_time(notice: Notice, day: date) -> bool:
    assert notice.due
    return notice.awaits_delivery or day <= clock.central(notice.due).date()


def _mornings(
    watch: NoticeWatch, first: date, last: date
) -> Iterator[tuple[date, Account, Priced]]:
    """The account as last seen, on each of these days. Prices roll only at a month's start."""
    if first > last:
        return
    account, run = workings_of(watch.requirement).account, watch.run
    priced, policy = NOTHING_PRICED, None
    for day in days_between(first, last):
        earlier, policy = policy, policy_on(day, run.policy_version)
        if policy != earlier or day.day == 1:
            book = PriceBook(history_at(run.price_version), day, policy)
            priced = work_out(account, book, run.settled_through)[0].priced.without_items()
        yield day, account, priced
