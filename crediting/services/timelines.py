"""Set a timeline up from what is stored, and gather what comes of it into rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import cache

from django.utils import timezone

from core.storage.bulk import insert_all
from core.values.money import from_units, to_units
from core.values.policy import current_version, settings_on
from crediting.models import Contribution, Determination, Upgrade, Wait
from crediting.rules import terms, timeline
from crediting.rules.accounts import Accounts
from crediting.rules.stack import Stacks
from crediting.rules.terms import LAST_NAME, TDF_PLACES, Request, Study
from crediting.rules.timeline import Credit, Frontier, Timeline, midnight
from crediting.services import stored


def hours_spanned(requests: Sequence[Request]) -> tuple[int, int]:
    """From the first hour of the short-term requests among these, until the end of the last."""
    short = [each for each in requests if not each.study]
    return min((each.start for each in short), default=0), max((e.stop for e in short), default=0)


def empty_stacks(
    upgrades: Mapping[int, terms.Upgrade],
    hours: tuple[int, int],
    is_repaid: Callable[[int], bool],
    extra: Iterable[Study] = (),
) -> Stacks:
    version = current_version()

    @cache
    def cut_off(day: date) -> int:
        return to_units(settings_on(day, version)["tdf_cut_off"], TDF_PLACES)

    studies = [*stored.studies().values(), *extra]
    return Stacks(upgrades, studies, cut_off, is_repaid, hours, stored.replaced())


def frontier() -> Frontier:
    """The last place that has been taken in the queue."""
    if (last := Determination.objects.order_by("-at").values_list("at", flat=True).first()) is None:
        return Frontier(None)
    tied = Determination.objects.filter(at=last, reservation__study=None)
    names = tied.values_list("reservation__name", "is_late")
    return Frontier(last, max((LAST_NAME if late else name for name, late in names), default=""))


def plan_roll_ins(
    plan: Timeline, accounts: Mapping[int, Accounts], after: datetime | None = None
) -> None:
    """Each is paid off on its day, and again on the day of any later payment by a sponsor."""
    rolled_in = Upgrade.objects.exclude(rolled_in=None)
    for pk, first, owner in rolled_in.values_list("pk", "rolled_in", "transmission_owner"):
        if pk in plan.stacks.upgrades and first and owner:
            for day in {first, *(day for day in accounts[pk].payment_days if day > first)}:
                if after is None or midnight(day) > after:
                    plan.roll_in(pk, day, owner)


def store_waits(waits: Iterable[timeline.Wait]) -> None:
    insert_all(
        [
            Wait(reservation_id=w.reservation, upgrade_id=w.upgrade, reason=w.reason, until=w.until)
            for w in waits
        ]
    )


def sponsorship_of(credit: Credit) -> Contribution:
    """The payer of a long-term credit becomes a sponsor for the part that it bore."""
    return Contribution(
        upgrade_id=credit.upgrade,
        sponsor_id=credit.payer,
        role="transmission_customer",
        amount=from_units(credit.borne, 2),
        paid_on=credit.day,
        reservation_id=credit.reservation,
    )


class DayBook:
    """Packs credits, which come in the order of their days, into a row for each upgrade and day."""

    def __init__(self) -> None:
        self.rows: list[stored.BookingRow] = []
        self._now = timezone.now()
        self._day = date.min
        self._credits: dict[int, list[Credit]] = defaultdict(list)

    def add(self, credit: Credit) -> None:
        if credit.day != self._day:
            self._pack()
            self._day = credit.day
        self._credits[credit.upgrade].append(credit)

    def finish(self) -> list[stored.BookingRow]:
        self._pack()
        return self.rows

    def _pack(self) -> None:
        self.rows += [stored.booking_row(each, self._now) for each in self._credits.values()]
        self._credits.clear()
