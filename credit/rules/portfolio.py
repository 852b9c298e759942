"""The TCR Portfolio Credit Requirement (5A.3)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from core.values.money import ZERO, from_units, round_fraction, rounded_ratio, to_cents, to_units
from credit.rules.costs import acquisition_cost, days_of_cost, disposal_cost
from credit.rules.holdings import (
    Holding,
    Holdings,
    Movement,
    PackedHolding,
    Stretch,
    net_by_day,
    stretches,
)
from credit.rules.packed import Packed
from credit.rules.quotes import CENTS, PackedPath, PackedQuote, Path, PriceBook, Quote
from market.rules.calendar import ONE_DAY, hours_between
from market.rules.periods import Period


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


PackedStretch = tuple[date, date, int]
PackedValue = tuple[str, PackedPath, tuple[PackedStretch, ...], PackedQuote | None, int, int]
"""A TcrValue, with MW in tenths and costs in cents."""


class TcrValues(Packed[PackedValue, TcrValue]):
    @staticmethod
    def unpack(row: PackedValue) -> TcrValue:
        tcr_id, path, held, quote, acquisition, disposal = row
        return TcrValue(
            tcr_id,
            Path.unpack(path),
            [Stretch(first, last, from_units(tenths, 1)) for first, last, tenths in held],
            quote and Quote.unpack(quote),
            from_units(acquisition, 2),
            from_units(disposal, 2),
        )


class MonthNet(NamedTuple):
    """A month's lowest net, on the first day that has it."""

    day: date
    net: Decimal

    @property
    def month(self) -> str:
        return f"{self.day:%Y-%m}"


class Portfolio(NamedTuple):
    tcrs: TcrValues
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
        return from_units(sum(row[4] for row in self.tcrs.rows), 2)

    @property
    def disposal_cost(self) -> Decimal:
        return from_units(sum(row[5] for row in self.tcrs.rows), 2)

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
    start, rows = first_unsettled(settled_through), Holdings.of(holdings).rows
    parts = [_held_and_costs(row, start) for row in rows]
    paths = [row[1] for row, part in zip(rows, parts, strict=True) if part[0]]
    quotes = iter(book.packed_quotes(paths))
    tcrs = TcrValues(
        [
            (row[0], row[1], held, next(quotes) if held else None, acquisition, disposal)
            for row, (held, acquisition, disposal) in zip(rows, parts, strict=True)
            if held or acquisition or disposal
        ]
    )
    marked = holdings if book.policy.mark_to_auction == "on" else ()
    # A holding of one entry is held on every day that it is paid for.
    traded = (Holdings.unpack(row) for row in rows if len(row[2]) > 1)
    owed = [days for holding in traded for days in days_of_cost(holding, start)]
    return Portfolio(
        tcrs,
        lowest_nets(tcrs, owed if book.policy.rules.nets_days_of_cost_alone else ()),
        mark_loss((each, stretches(each.entries, start)) for each in marked),
        minimum(tcrs, book.policy.minimum_per_mwh),
    )


def _held_and_costs(row: PackedHolding, start: date) -> tuple[tuple[PackedStretch, ...], int, int]:
    """Nearly every holding is one purchase, and that is worked out without unpacking it."""
    movement, tenths, first_day, last_day, price = row[2][0]
    if len(row[2]) > 1 or tenths <= 0:
        holding = Holdings.unpack(row)
        held = ((*each[:2], to_units(each.mw, 1)) for each in stretches(holding.entries, start))
        acquisition, disposal = acquisition_cost(holding, start), disposal_cost(holding, start)
        return tuple(held), to_units(acquisition, 2), to_units(disposal, 2)
    if last_day < start:
        return (), 0, 0
    if first_day < start:
        first_day = start
    cost = 0
    if price and price > 0 and movement == "auction":
        days, term = (last_day - first_day).days + 1, Period.named(row[1][2]).day_count
        cost = rounded_ratio(price * tenths * days, 1_000 * term)
    return ((first_day, last_day, tenths),), cost, 0


def hold_in_cents(quote: PackedQuote, tenths: int) -> int:
    return rounded_ratio(quote[CENTS] * tenths, 10)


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
    if not per_mwh:
        return ZERO
    energy = (
        each.mw * hours_between(each.first_day, each.last_day, tcr.path.time_of_use)
        for tcr in tcrs
        for each in tcr.held
    )
    return to_cents(per_mwh * sum(energy))


def value_holding(
    holding: Holding, held: list[Stretch], quote: Quote | None, start: date
) -> TcrValue:
    costs = acquisition_cost(holding, start), disposal_cost(holding, start)
    return TcrValue(holding.tcr_id, holding.path, held, quote, *costs)


def lowest_nets(tcrs: TcrValues, owed: Iterable[tuple[date, date]] = ()) -> list[MonthNet]:
    """Net the monthly values day by day, both classes together (5A.3.1).

    The days in `owed` count too, at zero if nothing is held on them. Otherwise a seller could keep
    one day of a valuable TCR, and set that day's net against its whole cost.
    """
    holds: dict[tuple[date, date, str], int] = defaultdict(int)
    for _, path, held, quote, _, _ in tcrs.rows:
        for first_day, last_day, tenths in held:
            assert quote
            holds[first_day, last_day, path[2]] += hold_in_cents(quote, tenths)
    values = (
        (first_day, last_day, from_units(cents, 2) / Period.named(period).months)
        for (first_day, last_day, period), cents in holds.items()
    )
    lowest: dict[Period, MonthNet] = {}
    for day, last_day, net in net_by_day([*values, *((*days, ZERO) for days in owed)]):
        while day <= last_day:
            month = Period.containing(day)
            if month not in lowest or net < lowest[month].net:
                lowest[month] = MonthNet(day, net)
            day = month.last_day + ONE_DAY
    return list(lowest.values())
