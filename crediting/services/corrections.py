"""Note that an input of the past has changed, so that the job works its credits out again."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from core.jobs.locks import lock
from core.records.observing import affects
from core.storage.bulk import insert_all
from core.values.clock import central
from core.values.problems import listed
from crediting.models import (
    Cause,
    Contribution,
    Correction,
    Determination,
    InterestRate,
    Payment,
    Progress,
    RateChange,
    Reservation,
    Study,
    Upgrade,
)
from crediting.services import stored

GAUGE = "upgrade credits"
"""The figures that a preview shows."""
MOST_NAMED = 5
"""How many changes a cause spells out."""


def lock_crediting() -> None:
    """Around the job, and around every change to what it reads."""
    lock("crediting")


def run_through() -> datetime | None:
    """The moment through which the job has run, if it ever has."""
    return Progress.objects.values_list("through", flat=True).first()


def day_after(moment: datetime) -> date:
    """The first day that has not ended by the moment."""
    return central(moment + timedelta(microseconds=1)).date()


def first_open_day() -> date:
    """Nothing is booked on an earlier day."""
    return day_after(through) if (through := run_through()) else date.min


def next_step() -> str:
    """What to tell someone who has just changed the past."""
    return f"The next upgrade-credits job books any adjustments on {first_open_day()}."


def cause_of(corrections: Sequence[Correction]) -> Cause:
    """An unsaved cause that names these corrections."""
    summaries = dict.fromkeys(each.summary for each in corrections)
    details = list(dict.fromkeys(each.detail for each in corrections))
    more = [f"{len(details) - MOST_NAMED:,} more"] if len(details) > MOST_NAMED else []
    return Cause(summary="; ".join(summaries), detail="; ".join(details[:MOST_NAMED] + more))


class Changes:
    """The changes of one step, which share a reason. Use it as a context, under the lock.

    Until the job has first run there is no past, and nothing needs to be noted.
    """

    def __init__(self, reason: str) -> None:
        self.reason, self.open_day = reason, first_open_day()
        self._named: dict[tuple[int, str], list[str]] = defaultdict(list)
        self._stale: list[int] = []

    def __enter__(self) -> "Changes":
        if self.open_day > date.min:
            affects(GAUGE)
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:
            insert_all(
                [
                    Correction(upgrade_id=pk, summary=summary, detail=self._detail(summary, names))
                    for (pk, summary), names in self._named.items()
                ]
            )
            for start in range(0, len(self._stale), 10_000):
                some = self._stale[start : start + 10_000]
                Determination.objects.filter(reservation__in=some).update(is_stale=True)

    def to_upgrades(self, upgrades: Iterable[int], summary: str, name: object) -> None:
        """`summary` is told to sponsors and payers, and `name` only to staff."""
        for pk in upgrades if self.open_day > date.min else ():
            self._named[pk, summary].append(str(name))

    def to_reservation(self, reservation: int) -> None:
        """Have it determined again. The upgrades that it touches must be noted too."""
        self._stale.append(reservation)

    def to_study(self, study: Study, summary: str) -> None:
        """Even a study with no service of its own drops what has ended from the stacks."""
        self._stale += study.reservations.values_list("pk", flat=True)
        upgrades = set(Upgrade.objects.filter(original_study=study).values_list("pk", flat=True))
        for packed in Reservation.objects.exclude(study=None).values_list("factors", flat=True):
            upgrades.update(stored.factors_of(packed))
        self.to_upgrades(upgrades, summary, study)

    def to_rate(self, rate: InterestRate, summary: str) -> None:
        """Call this while the rate is still the old one, which closed days then keep."""
        if rate.start_date < self.open_day:
            name = f"the quarter from {rate.start_date}"
            RateChange.objects.create(
                start_date=rate.start_date,
                was=rate.annual_rate_pct,
                booked_on=self.open_day,
                cause=self._cause(summary, name),
            )
            self.to_upgrades(Upgrade.objects.values_list("pk", flat=True), summary, name)

    def to_payment(self, payment: Payment, difference: Decimal, summary: str) -> None:
        """Book a payment, or a difference in one. For a closed day that is an adjustment."""
        entry = Contribution(
            upgrade_id=payment.upgrade_id,
            sponsor_id=payment.sponsor_id,
            role=payment.role,
            amount=difference,
            paid_on=payment.paid_on,
        )
        if payment.paid_on < self.open_day:
            entry.booked_on, entry.cause = self.open_day, self._cause(summary, payment)
        entry.save()
        self.to_upgrades([payment.upgrade_id], summary, payment)

    def _cause(self, summary: str, name: object) -> Cause:
        return Cause.objects.create(summary=summary, detail=self._detail(summary, [str(name)]))

    def _detail(self, summary: str, names: list[str]) -> str:
        detail = f"{summary}: {listed(dict.fromkeys(names), most=MOST_NAMED)}"
        return f"{detail} ({self.reason})" if self.reason else detail
