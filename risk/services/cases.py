"""Past months with portfolios whose outcome is known."""

import random
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from core.reports.kinds import Request
from core.values import clock
from core.values.policy import current_version
from core.values.problems import Refused, counted
from credit.models import Customer, HoldingEntry
from credit.policy import policy_on
from credit.reports.reference_prices import chosen_paths
from credit.rules.holdings import Entry, Holding, Movement
from credit.rules.quotes import Path, PriceBook
from credit.rules.reference import Unpriced
from credit.services.accounts import holdings_in, marks_on
from market.rules.calendar import ONE_DAY, TimeOfUse
from market.rules.periods import Period
from market.services.locations import location_ids
from market.services.prices import history_at
from risk.rules.comparison import Case, Rule, requirement_under
from risk.rules.realised import energy_held, loss_at

MOST_MONTHS = 240
MOST_PATHS = 60
Portfolios = Iterator[tuple[str, Period, Sequence[Holding]]]


def months_between(first: date, last: date) -> list[Period]:
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    if last < first or count > MOST_MONTHS:
        raise Refused(
            f"The last day must not be before the first, nor over {MOST_MONTHS} months after it."
        )
    return [Period.containing(first).month_after(n) for n in range(count)]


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
    books: dict[tuple[Period, Rule | None], PriceBook] = {}
    for holder, month, holdings in portfolios:
        if not (energy := list(energy_held(holdings, month))):
            continue
        try:
            book = books.get((month, None)) or books.setdefault(
                (month, None), book_at_start(month, version)
            )
            for rule in rules:
                own = books.setdefault(
                    (month, rule), PriceBook(book.history, book.as_of, rule.policy)
                )
                requirement_under(rule, holdings, own, month.first_day - ONE_DAY, with_costs=False)
            cases.append(Case(holder, month, holdings, loss_at(book, energy, month)))
        except Unpriced as gap:
            gaps.append(str(gap.problems[0]))
    tell_of_skipped(len(cases), len(gaps), gaps, notes)
    return cases


def tell_of_skipped(used: int, skipped: int, gaps: Sequence[str], notes: list[str]) -> None:
    reasons = list(dict.fromkeys(gaps))[:3]
    if not used:
        raise Refused(
            f"There is no case to test: {skipped:,} skipped for lack of history.", *reasons
        )
    notes += [f"{counted(used, 'case')}, {skipped:,} skipped as unpriced.", *reasons]


def last_whole_month() -> Period:
    return Period.containing(clock.today()).month_after(-1)
