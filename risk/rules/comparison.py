"""Policies side by side, on cases whose outcome is known."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import groupby, product
from typing import NamedTuple

from core.values.money import ZERO
from credit.rules.holdings import Holding
from credit.rules.policy import Policy
from credit.rules.portfolio import first_unsettled, value_portfolio
from credit.rules.quotes import PriceBook
from market.rules.calendar import ONE_DAY
from market.rules.periods import Period
from market.rules.prices import History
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


class Score(NamedTuple):
    cases: int
    security_asked: Decimal
    uncovered: Decimal
    idle: Decimal
    exceptions: int


def requirement_under(
    rule: Rule,
    holdings: Sequence[Holding],
    book: PriceBook,
    settled: date | None,
    *,
    with_costs: bool,
) -> Decimal:
    portfolio = value_portfolio(holdings, book, settled)
    exposure = -portfolio.etcre_hold
    if rule.simulation_percentile is not None:
        exposure = simulated_loss(
            holdings, book.history, book.as_of, first_unsettled(settled), rule.simulation_percentile
        )
    return portfolio.with_policy(
        exposure + (portfolio.acquisition_cost + portfolio.disposal_cost) * with_costs
    )


def security_asked(rule: Rule, cases: Sequence[Case], history: History) -> list[Decimal]:
    """Each case's hold requirement, from the prices before its month."""
    asked = []
    for month, together in groupby(cases, key=lambda case: case.month):
        book, group = PriceBook(history, month.first_day, rule.policy), list(together)
        book.prepare(holding.path for case in group for holding in case.holdings)
        settled = month.first_day - ONE_DAY
        asked += [
            requirement_under(rule, case.holdings, book, settled, with_costs=False)
            for case in group
        ]
    return asked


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
