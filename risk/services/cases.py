"""Past months with portfolios whose outcome is known."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from operator import itemgetter

from core.reports.kinds import Request
from core.values import clock
from core.values.policy import current_version
from credit.models import Customer, HoldingEntry
from credit.path_tables import chosen_paths
from credit.policy import policy_on
from credit.rules import portfolio
from credit.rules.holdings import Entry, Holding, Movement
from credit.rules.quotes import Path, PriceBook
from credit.rules.reference import Unpriced
from credit.services.accounts import marks_on
from credit.services.ledgers import holdings_in
from market.rules.calendar import ONE_DAY, TimeOfUse
from market.rules.periods import Period
from market.services.locations import location_ids
from market.services.prices import history_at
from risk.backtest import tell_of_skipped
from risk.rules.comparison import Case, Rule, requirements_under
from risk.rules.realised import energy_held, loss_at, require_own_prices

MOST_PATHS = 60
Portfolios = Iterator[tuple[str, Period, Sequence[Holding]]]


def book_at_start(month: Period, version: int) -> PriceBook:
    return PriceBook(history_at(), month.first_day, policy_on(month.first_day, version))


def customers_portfolios(months: Sequence[Period]) -> Portfolios:
    codes = dict(Customer.objects.values_list("pk", "code"))
    for month in months:
        entries = HoldingEntry.objects.filter(last_day__gte=month.first_day)
        for customer, holdings in holdings_in(entries, marks_on(month.first_day - ONE_DAY)).items():
            yield codes[customer], month, holdings


def one_megawatt_each(months: Sequence[Period], request: Request) -> Portfolios:
    names = sorted(location_ids())
    sources, sinks = chosen_paths(request.options["paths"], names, request.notes)
    places = range(len(sources))
    if len(places) > MOST_PATHS:
        request.notes.append(
            f"A fixed random sample of {MOST_PATHS} of the {len(places):,} paths is used."
        )
    for month in months:
        entry = Entry(Movement.BILATERAL, Decimal("1.0"), month.first_day, month.last_day)
        for place in sorted(random.Random(0).sample(places, min(len(places), MOST_PATHS))):
            for time_of_use in TimeOfUse:
                path = Path(names[sources[place]], names[sinks[place]], str(month), time_of_use)
                yield (
                    f"{path.source} to {path.sink} {time_of_use}",
                    month,
                    [Holding("", path, (entry,))],
                )


def known_cases(portfolios: Portfolios, rules: Sequence[Rule], notes: list[str]) -> list[Case]:
    """Those that held something in their month, and that every rule can price."""
    cases, gaps, version = [], [], current_version()
    for month, together in groupby(portfolios, key=itemgetter(1)):
        held = [
            (holder, holdings, energy)
            for holder, _, holdings in together
            if (energy := list(energy_held(holdings, month)))
        ]
        book, settled = book_at_start(month, version), month.first_day - ONE_DAY
        holders = portfolio.Portfolios([holdings for _, holdings, _ in held])
        asked = [
            requirements_under(
                rule, holders, replace(book, policy=rule.policy), settled, with_costs=False
            )
            for rule in rules
        ]
        for place, (holder, holdings, energy) in enumerate(held):
            try:
                for by_holder in asked:
                    if isinstance(outcome := by_holder[place], Unpriced):
                        raise outcome
                require_own_prices(book, [path for path, _ in energy], month)
                cases.append(Case(holder, month, holdings, loss_at(book, energy, month)))
            except Unpriced as gap:
                gaps.append(str(gap.problems[0]))
    tell_of_skipped(len(cases), len(gaps), gaps, notes)
    return cases


def last_whole_month() -> Period:
    return Period.containing(clock.today()).month_after(-1)
