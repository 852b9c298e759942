"""Work out customers' early-warning figures for a day. They change no requirement."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

import msgspec
import numpy as np

from core.values import clock
from core.values.money import ZERO, from_units
from core.values.problems import counted, listed
from credit.models import HoldingEntry
from credit.rules import costs
from credit.rules.beyond_the_tariff import has_mark_change, mark_losses
from credit.rules.columns import Integers, Mask, sums_by
from credit.rules.paths import CLASSES
from credit.rules.portfolio import Portfolios, first_unsettled
from credit.rules.position import Account, Accounts, Valuation
from credit.rules.reference import Unpriced
from credit.services.accounts import Basis, accounts_of, basis_on, marks_on
from credit.services.ledgers import holdings_in
from market.rules.calendar import ONE_DAY, day_ranges
from risk.models import RiskReading
from risk.policy import k_on
from risk.rules import warning_signs as signs
from risk.rules.accruals import accruals
from risk.rules.model import outlook_on
from risk.rules.portfolio_model import MonthMargin, PathShare, PortfolioMargin, portfolio_margins

SETTLED_DAYS_COMPARED = timedelta(days=30)

Accrued = dict[date, Decimal | None]
"""By day. None where prices are missing."""


class Workings(msgspec.Struct):
    """What a reading's figures are made of."""

    k: Decimal
    first_day_modelled: date
    months: list[MonthMargin]
    largest_paths: list[PathShare]
    accrued: Accrued
    accrued_when_settled: Accrued
    """The last settled days, which count in no figure. Their charges are compared with them."""
    first_day_compared: date | None = None
    """From here on, a charge for a day on which no TCR was held is pointed out too."""


class _Holdings(NamedTuple):
    """What one customer's unsettled TCRs come to."""

    mw: Decimal
    costs: Decimal
    bought: int
    """How many were bought at auction."""
    marked: int
    """How many of those have a mark."""
    mark_loss: Decimal


def readings_on(day: date, customers: Collection[int]) -> list[RiskReading]:
    """Not stored. An earlier day is seen with the prices before it, and today's holdings."""
    basis = basis_on(day)
    basis = replace(basis, marks=basis.marks or marks_on(day))
    accounts = accounts_of(customers, basis)
    together = Accounts(list(accounts.values()))
    holders, k, start = together.portfolios, k_on(day), _first_day_modelled(basis)
    earlier, settled = _earlier_sizes(day), _accrued_when_settled(customers, basis)
    compared, found = _first_day_compared(basis), []
    for customer, valuation, model, held, accrued in zip(
        accounts,
        together.value(basis.book, basis.settled_through),
        portfolio_margins(holders, basis.book.history, day, start, k),
        _holdings(holders, first_unsettled(basis.settled_through)),
        _accrued(holders, basis),
        strict=True,
    ):
        reading = _reading(day, accounts[customer], valuation, model, held, accrued)
        reading.customer_id = customer
        reading.warnings = _warnings(reading, model, earlier[customer])
        workings = Workings(
            k, start, model.months, model.largest_paths, accrued, settled[customer], compared
        )
        reading.workings = msgspec.json.decode(msgspec.json.encode(workings))
        found.append(reading)
    return found


def workings_of(reading: RiskReading) -> Workings:
    return msgspec.convert(reading.workings, Workings)


def _reading(
    day: date,
    account: Account,
    valuation: Valuation | Unpriced,
    model: PortfolioMargin,
    held: _Holdings,
    accrued: Accrued,
) -> RiskReading:
    priced = None if isinstance(valuation, Unpriced) else valuation.priced
    known = [amount for amount in accrued.values() if amount is not None]
    reading = RiskReading(
        day=day,
        mw=held.mw,
        security=account.security(day),
        usable_security=account.usable(day, priced.added if priced else {}),
        portfolio_requirement=priced.portfolio if priced else None,
        model_margin=model.margin,
        costs=held.costs,
        charges=account.charges,
        accrued=None if accrued and not known else sum(known, ZERO),
        mark_loss=held.mark_loss if held.marked else None,
        remarks=list(_remarks(valuation, model, held, accrued)),
    )
    if model.margin is not None:
        reading.gap = signs.gap(
            margin=model.margin,
            costs=held.costs,
            charges=account.charges,
            accrued=sum(known, ZERO),
            usable=reading.usable_security,
        )
    return reading


def _remarks(
    valuation: Valuation | Unpriced, model: PortfolioMargin, held: _Holdings, accrued: Accrued
) -> Iterator[str]:
    if isinstance(valuation, Unpriced):
        yield f"The tariff's figure is blank. {valuation.problems[0]}"
    if model.why_blank:
        yield model.why_blank
    if lacking := [day for day, amount in accrued.items() if amount is None]:
        days = listed(day_ranges(lacking), most=5)
        yield f"Nothing is accrued for {counted(len(lacking), 'day')} that lack prices: {days}."
    if not held.bought:
        yield "The mark loss is blank: none of the TCRs was bought at auction."
    elif not held.marked:
        yield "The mark loss is blank: no auction has priced any TCR that was bought."
    elif held.marked < held.bought:
        yield "The mark loss leaves out the TCRs that no auction has priced."


def _warnings(reading: RiskReading, model: PortfolioMargin, earlier: list[signs.Size]) -> list[str]:
    return [
        *signs.about_a_gap(reading.gap),
        *signs.about_marks(reading.mark_loss, reading.usable_security),
        *signs.about_growth(signs.Size(reading.day, reading.mw, reading.security), earlier),
        *signs.about_one_path(model),
    ]


def _first_day_modelled(basis: Basis) -> date:
    """The model takes over from the accruals, on the day after the last prices that it can see."""
    book, unsettled = basis.book, first_unsettled(basis.settled_through)
    # Every day has off-peak hours.
    last = outlook_on(book.history, book.as_of, CLASSES[1]).last_priced_day
    return max(unsettled, last + ONE_DAY) if last else unsettled


def _accrued(holders: Portfolios, basis: Basis) -> list[Accrued]:
    """Today's and tomorrow's prices count if they are in, and are not missed if they are not."""
    day, found = basis.book.as_of, [Accrued() for _ in holders.spans]
    last = day + ONE_DAY if day == clock.today() else day - ONE_DAY
    first = first_unsettled(basis.settled_through)
    for each in accruals(holders, basis.book.history, first, last):
        if each.amount is not None or each.day < day:
            found[each.customer][each.day] = each.amount
    return found


def _first_day_compared(basis: Basis) -> date:
    return (basis.settled_through or basis.book.as_of) - SETTLED_DAYS_COMPARED + ONE_DAY


def _accrued_when_settled(customers: Collection[int], basis: Basis) -> dict[int, Accrued]:
    """By customer."""
    found: dict[int, Accrued] = defaultdict(Accrued)
    if last := basis.settled_through:
        first = _first_day_compared(basis)
        entries = HoldingEntry.objects.filter(customer__in=customers)
        held = holdings_in(entries.filter(last_day__gte=first, first_day__lte=last))
        ids = list(held)
        for each in accruals(Portfolios(list(held.values())), basis.book.history, first, last):
            found[ids[each.customer]][each.day] = each.amount
    return found


def _holdings(holders: Portfolios, start: date) -> Iterator[_Holdings]:
    ledger, count = holders.ledger, len(holders.spans)
    held = ledger.held.since(start)
    mw_tenths = held.most_mw_tenths(len(ledger))

    def by_customer(values: Integers | Mask) -> Sequence[int]:
        return list(sums_by(holders.customer, values * np.int64(1), count).tolist())

    cost_cents = costs.acquisition_cents(ledger, start) + costs.disposal_cents(ledger, start)
    return map(
        _Holdings,
        (from_units(each, 1) for each in by_customer(mw_tenths)),
        (from_units(each, 2) for each in by_customer(cost_cents)),
        by_customer(ledger.is_bought & (mw_tenths > 0)),
        by_customer(has_mark_change(ledger) & (mw_tenths > 0)),
        mark_losses(ledger, held, holders.customer, count),
    )


def _earlier_sizes(day: date) -> dict[int, list[signs.Size]]:
    """By customer."""
    recent = RiskReading.objects.filter(day__gte=day - signs.GROWTH_PERIOD, day__lt=day)
    found = defaultdict(list)
    for customer, *size in recent.values_list("customer", *signs.Size._fields):
        found[customer].append(signs.Size(*size))
    return found
