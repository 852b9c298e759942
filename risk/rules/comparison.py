"""Policies side by side, on cases whose outcome is known."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from core.values.money import ZERO, from_units, to_units
from credit.rules.columns import integers
from credit.rules.holdings import Holding
from credit.rules.policy import Policy
from credit.rules.portfolio import (
    Portfolio,
    Portfolios,
    first_unsettled,
)
from credit.rules.quotes import PriceBook
from credit.rules.reference import Unpriced
from market.rules.calendar import ONE_DAY
from market.rules.periods import Period
from market.rules.prices import History
from risk.rules.model import MOST_K, margin_cents
from risk.rules.portfolio_model import portfolio_margins
from risk.rules.simulation import simulated_loss

SEARCHED = {
    "recent_year_weight": ("0.25", "0.5", "0.75"),
    "percentile_if_positive": ("75", "90", "99"),
    "percentile_otherwise": ("50", "75", "90", "99"),
    "minimum_per_mwh": ("0", "0.1", "0.5", "1"),
}


class Case(NamedTuple):
    """A portfolio at the start of a month, and what it lost in that month."""

    holder: str
    month: Period
    holdings: Sequence[Holding]
    loss: Decimal


class Rule(NamedTuple):
    name: str
    policy: Policy
    simulation_percentile: Decimal | None = None
    margin_k: Decimal | None = None
    """If given, the margin model replaces the Hold wherever it has a figure."""


class Score(NamedTuple):
    cases: int
    security_asked: Decimal
    uncovered: Decimal
    idle: Decimal
    exceptions: int


def requirements_under(
    rule: Rule, holders: Portfolios, book: PriceBook, settled: date | None, *, with_costs: bool
) -> list[Decimal | Unpriced]:
    """What the rule asks of each holder, or else why it cannot say."""
    asked: list[Decimal | Unpriced] = []
    margins = _margins(rule, holders, book, settled)
    for portfolio, margin in zip(holders.value(book, settled), margins, strict=True):
        try:
            if isinstance(portfolio, Unpriced):
                raise portfolio
            asked.append(_asked_of(portfolio, margin, rule, book, with_costs=with_costs))
        except Unpriced as gap:
            asked.append(gap)
    return asked


def requirement_under(
    rule: Rule,
    holdings: Sequence[Holding],
    book: PriceBook,
    settled: date | None,
    *,
    with_costs: bool,
) -> Decimal:
    """Of one holder. Raises Unpriced."""
    found = requirements_under(rule, Portfolios([holdings]), book, settled, with_costs=with_costs)
    return _all_priced(found)[0]


def _all_priced(asked: Sequence[Decimal | Unpriced]) -> list[Decimal]:
    for each in asked:
        if isinstance(each, Unpriced):
            raise each
    return [each for each in asked if isinstance(each, Decimal)]


def _asked_of(
    portfolio: Portfolio, margin: Decimal | None, rule: Rule, book: PriceBook, *, with_costs: bool
) -> Decimal:
    exposure, tcrs = -portfolio.etcre_hold if margin is None else margin, portfolio.tcrs
    if (percentile := rule.simulation_percentile) is not None:
        exposure = simulated_loss(tcrs.ledger, book.history, book.as_of, tcrs.start, percentile)
    if with_costs:
        exposure += portfolio.acquisition_cost + portfolio.disposal_cost
    return portfolio.with_policy(exposure)


def _margins(
    rule: Rule, holders: Portfolios, book: PriceBook, settled: date | None
) -> list[Decimal | None]:
    """None for each holder that the rule has no model figure for."""
    if rule.margin_k is None:
        return [None] * len(holders.spans)
    start = first_unsettled(settled)
    models = portfolio_margins(holders, book.history, book.as_of, start, rule.margin_k)
    return [each.margin for each in models]


def security_asked(rule: Rule, cases: Sequence[Case], history: History) -> list[Decimal]:
    """Each case's hold requirement, from the prices before its month. Raises Unpriced."""
    asked = []
    for month, together in groupby(cases, key=lambda case: case.month):
        book, settled = PriceBook(history, month.first_day, rule.policy), month.first_day - ONE_DAY
        holders = Portfolios([case.holdings for case in together])
        asked += _all_priced(requirements_under(rule, holders, book, settled, with_costs=False))
    return asked


def k_at_equal_security(tariff: Rule, cases: Sequence[Case], history: History) -> Decimal:
    """The largest k, to two decimals, at which the model asks no more in all than the tariff."""
    models = [
        model
        for month, together in groupby(cases, key=lambda case: case.month)
        for holders in [Portfolios([case.holdings for case in together])]
        for model in portfolio_margins(holders, history, month.first_day, month.first_day, ZERO)
    ]
    asked = zip(security_asked(tariff, cases, history), models, strict=True)
    budget = sum((amount for amount, model in asked if not model.why_blank), ZERO)
    months = [(case, month) for case, model in enumerate(models) for month in model.months]
    case = integers(case for case, _ in months)
    expected = integers(to_units(month.expected, 2) for _, month in months)
    scale = integers(to_units(month.scale, 2) for _, month in months)

    def cents_asked(hundredths: int) -> int:
        worst = np.zeros(len(models), np.int64)
        np.maximum.at(worst, case, margin_cents(expected, scale, from_units(hundredths, 2)))
        return int(worst.sum())

    affordable = bisect_right(range(MOST_K * 100 + 1), to_units(budget, 2), key=cents_asked)
    return from_units(max(affordable - 1, 0), 2)


def score(outcomes: Iterable[tuple[Case, Decimal]]) -> Score:
    pairs = [(case.loss, asked) for case, asked in outcomes]
    return Score(
        len(pairs),
        sum((asked for _, asked in pairs), ZERO),
        sum((max(ZERO, loss - asked) for loss, asked in pairs), ZERO),
        sum((max(ZERO, asked - loss) for loss, asked in pairs), ZERO),
        sum(loss > asked for loss, asked in pairs),
    )


def candidates(tariff: Policy) -> Iterator[Rule]:
    yield Rule("the tariff itself", tariff)
    for values in product(*SEARCHED.values()):
        settings = dict(zip(SEARCHED, values, strict=True))
        name = ", ".join(f"{setting}={value}" for setting, value in settings.items())
        weight, mild, harsh, least = map(Decimal, values)
        changed = replace(
            tariff,
            recent_year_weight=weight,
            percentile_if_positive=mild,
            percentile_otherwise=harsh,
            minimum_per_mwh=least,
        )
        yield Rule(name, changed)


def best_within_budget(
    tariff: Policy, cases: Sequence[Case], history: History, tick: Callable[[int, int], object]
) -> Rule:
    """The rule that leaves least uncovered on these cases, asking no more than the tariff does."""
    rules, scores = list(candidates(tariff)), []
    for rule in rules:
        scores.append(score(zip(cases, security_asked(rule, cases, history), strict=True)))
        tick(len(scores), len(rules))
    affordable = [
        n for n, each in enumerate(scores) if each.security_asked <= scores[0].security_asked
    ]
    return rules[min(affordable, key=lambda n: (scores[n].uncovered, scores[n].security_asked))]
