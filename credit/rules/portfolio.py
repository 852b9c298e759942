"""The TCR Portfolio Credit Requirement (5A.3)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from core.money import ZERO, round_fraction, to_cents
from credit.rules.holdings import Entry, Holding, Movement, Stretch, net_by_day, stretches
from credit.rules.quotes import Path, PriceBook, Quote
from market.rules.calendar import ONE_DAY, hours_between
from market.rules.periods import Period

AT_AUCTION = (Movement.AUCTION, Movement.SOLD)


class TcrValue(NamedTuple):
    tcr_id: str
    path: Path
    held: list[Stretch]
    """On unsettled days. Empty where only a cost remains."""
    quote: Quote | None
    acquisition_cost: Decimal
    disposal_cost: Decimal

    @property
    def counts(self) -> bool:
        return bool(self.held or self.acquisition_cost or self.disposal_cost)

    @property
    def mw(self) -> Decimal:
        return max((stretch.mw for stretch in self.held), default=Decimal("0.0"))

    @property
    def etcre_hold(self) -> Decimal:
        return self.hold_on(self.mw)

    def hold_on(self, mw: Decimal) -> Decimal:
        return to_cents(self.quote.reference_price * mw) if self.quote else ZERO

    def monthly_value(self, mw: Decimal) -> Decimal:
        return self.hold_on(mw) / self.path.term.months  # By 1, 2 or 4, so it is exact.

    def mw_on(self, day: date) -> Decimal | None:
        return next((each.mw for each in self.held if each.first_day <= day <= each.last_day), None)


class MonthNet(NamedTuple):
    """A month's lowest net, on the first day that has it."""

    day: date
    net: Decimal

    @property
    def month(self) -> str:
        return f"{self.day:%Y-%m}"


class Portfolio(NamedTuple):
    tcrs: list[TcrValue]
    months: list[MonthNet]
    mark_loss: Decimal = ZERO
    minimum: Decimal = ZERO
    """These two are zero unless the policy goes beyond the tariff."""

    @property
    def worst(self) -> MonthNet | None:
        return min(self.months, key=lambda month: month.net, default=None)

    @property
    def etcre_hold(self) -> Decimal:
        return to_cents(self.worst.net) if self.worst else ZERO

    @property
    def acquisition_cost(self) -> Decimal:
        return sum((tcr.acquisition_cost for tcr in self.tcrs), ZERO)

    @property
    def disposal_cost(self) -> Decimal:
        return sum((tcr.disposal_cost for tcr in self.tcrs), ZERO)

    @property
    def requirement(self) -> Decimal:
        """A portfolio that is worth more than it still costs earns no credit (5A.3.4)."""
        return self.with_policy(self.acquisition_cost + self.disposal_cost - self.etcre_hold)

    def with_policy(self, exposure: Decimal) -> Decimal:
        return max(max(ZERO, exposure) + self.mark_loss, self.minimum)


def first_unsettled(settled_through: date | None) -> date:
    return settled_through + ONE_DAY if settled_through else date.min


def value_portfolio(
    holdings: Sequence[Holding], book: PriceBook, settled_through: date | None
) -> Portfolio:
    start = first_unsettled(settled_through)
    held = [stretches(holding.entries, start) for holding in holdings]
    quotes = iter(
        book.quotes([each.path for each, days in zip(holdings, held, strict=True) if days])
    )
    values = (
        value_holding(holding, days, next(quotes) if days else None, start)
        for holding, days in zip(holdings, held, strict=True)
    )
    tcrs = [tcr for tcr in values if tcr.counts]
    marked = zip(holdings, held, strict=True) if book.policy.mark_to_auction == "on" else ()
    return Portfolio(
        tcrs, lowest_nets(tcrs), mark_loss(marked), minimum(tcrs, book.policy.minimum_per_mwh)
    )


def mark_loss(holdings: Iterable[tuple[Holding, list[Stretch]]]) -> Decimal:
    """The net fall from purchase prices to the latest clearing prices, on unsettled days."""
    falls = (
        Fraction((holding.original_price - holding.mark) * each.mw * each.days)
        / holding.path.term.day_count
        for holding, held in holdings
        if holding.mark is not None and any(e.movement == Movement.AUCTION for e in holding.entries)
        for each in held
    )
    return max(ZERO, round_fraction(sum(falls, Fraction(0)), 2))


def minimum(tcrs: Sequence[TcrValue], per_mwh: Decimal) -> Decimal:
    energy = (
        each.mw * hours_between(each.first_day, each.last_day, tcr.path.time_of_use)
        for tcr in tcrs
        for each in tcr.held
    )
    return to_cents(per_mwh * sum(energy)) if per_mwh else ZERO


def value_holding(
    holding: Holding, held: list[Stretch], quote: Quote | None, start: date
) -> TcrValue:
    costs = acquisition_cost(holding, start), disposal_cost(holding, start)
    return TcrValue(holding.tcr_id, holding.path, held, quote, *costs)


def lowest_nets(tcrs: Sequence[TcrValue]) -> list[MonthNet]:
    """Net the monthly values day by day, both classes together (5A.3.1)."""
    values: dict[tuple[date, date], Decimal] = defaultdict(Decimal)
    for tcr in tcrs:
        for first_day, last_day, mw in tcr.held:
            values[first_day, last_day] += tcr.monthly_value(mw)
    lowest: dict[Period, MonthNet] = {}
    for day, last_day, net in net_by_day((*days, value) for days, value in values.items()):
        while day <= last_day:
            month = Period.containing(day)
            if month not in lowest or net < lowest[month].net:
                lowest[month] = MonthNet(day, net)
            day = month.last_day + ONE_DAY
    return list(lowest.values())


def unpaid_stretches(holding: Holding, start: date) -> list[Stretch]:
    """The MW won at auction and not sold there. A transfer leaves the cost with the winner."""
    return stretches([each for each in holding.entries if each.movement in AT_AUCTION], start)


def acquisition_cost(holding: Holding, start: date) -> Decimal:
    """What is still to be paid for a TCR won at auction (5A.3.2). It settles evenly by day."""
    if (price := holding.original_price) <= 0:
        return ZERO
    mw_days = sum(stretch.mw * stretch.days for stretch in unpaid_stretches(holding, start))
    # With at most 122 days, a quotient of 28 digits is never near enough a half cent to mislead.
    return to_cents(price * mw_days / holding.path.term.day_count)


def disposal_cost(holding: Holding, start: date) -> Decimal:
    """The unsettled part of the losses made on selling at auction (5A.3.3)."""
    losses = [
        sale_loss(holding, each, start)
        for each in holding.entries
        if each.movement == Movement.SOLD
    ]
    return round_fraction(sum(losses, Fraction(0)), 2) if losses else ZERO


def sale_loss(holding: Holding, sale: Entry, start: date) -> Fraction:
    days = (sale.last_day - sale.first_day).days + 1
    unsettled = max(0, (sale.last_day - max(sale.first_day, start)).days + 1)
    paid = Fraction(holding.original_price) * days / holding.path.term.day_count
    return (
        max(Fraction(0), paid - Fraction(sale.price or 0)) * Fraction(-sale.mw) * unsettled / days
    )
