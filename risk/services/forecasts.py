"""Work out the forecast as a run is worked out: first the prices, and then batches of customers.

Both are shared out among the workers that are free, so what goes in and comes out is bytes.
"""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache, partial
from typing import NamedTuple

from msgspec import msgpack

from core.jobs.progress import Progress
from core.jobs.sharing import share_out
from credit.policy import policy_on
from credit.rules.policy import Policy
from credit.rules.reference import Unpriced
from credit.services import pricing
from credit.services.accounts import Basis, accounts_of
from credit.services.valuing import batches_of
from market.rules.calendar import days_between
from market.rules.periods import Period
from risk.rules.forecast import ForecastBook, outlooks

HORIZON = timedelta(days=45)


class ForecastDay(NamedTuple):
    day: date
    security: Decimal
    total_requirement: Decimal
    available: Decimal
    is_short: bool
    is_estimate: bool
    cause: str


class Forecast(NamedTuple):
    customer: int
    days: list[ForecastDay]
    unpriced: str = ""
    """Why it has no days, if so."""


class _Stage(NamedTuple):
    """Days that share their prices. Those roll only at a month's start, or with a new policy."""

    first_day: date
    policy: Policy


class _Plan(NamedTuple):
    basis: pricing.SentBasis
    stages: list[_Stage]
    sheets: list[list[pricing.SentSheet]]
    """For each stage, those that differ from the stage before."""


def forecast_all(ids: Collection[int], basis: Basis, progress: Progress) -> list[Forecast]:
    plan = _Plan(pricing.SentBasis.of(basis), _stages(basis), sheets=[])
    wanted = [msgpack.encode(each) for each in pricing.wanted_by_period(ids, basis)]
    priced = share_out(price_period, msgpack.encode(plan), wanted, partial(progress, "Products"))
    by_period = [msgpack.decode(each, type=list[list[pricing.SentSheet]]) for each in priced]
    for stage in range(len(plan.stages)):
        plan.sheets.append([sheet for period in by_period for sheet in period[stage]])
    batches = [msgpack.encode(each) for each in batches_of(ids, basis)]
    try:
        done = share_out(
            forecast_batch, msgpack.encode(plan), batches, partial(progress, "Customers")
        )
    finally:
        _opened.cache_clear()
    return [each for result in done for each in msgpack.decode(result, type=list[Forecast])]


def price_period(plan: bytes, wanted: bytes) -> bytes:
    """One period's sheets, for each stage that prices it otherwise than the stage before."""
    _, books = _open(plan)
    paths, last_rested_on = msgpack.decode(wanted, type=pricing.Wanted), None
    found: list[list[pricing.SentSheet]] = []
    for book in books:
        rests_on = _rests_on(paths.period, book.as_of, book.policy)
        found.append([] if rests_on == last_rested_on else pricing.sheets_for(book, paths))
        last_rested_on = rests_on
    return msgpack.encode(found)


def forecast_batch(plan: bytes, customers: bytes) -> bytes:
    basis, books = _opened(plan)
    today, accounts = basis.book.as_of, accounts_of(msgpack.decode(customers), basis)
    by_day = {
        day: next(book for book in reversed(books) if book.as_of <= day)
        for day in days_between(today, today + HORIZON)
    }
    forecasts = []
    results = outlooks(list(accounts.values()), by_day, basis.settled_through)
    for customer, found in zip(accounts, results, strict=True):
        if isinstance(found, Unpriced):
            forecasts.append(Forecast(customer, [], str(found)))
            continue
        days = [
            ForecastDay(
                day,
                position.security,
                position.total_requirement,
                position.available,
                bool(position.shortfall),
                is_estimate,
                cause,
            )
            for day, position, is_estimate, cause in found
        ]
        forecasts.append(Forecast(customer, days))
    return msgpack.encode(forecasts)


def _stages(basis: Basis) -> list[_Stage]:
    today, stages = basis.book.as_of, list[_Stage]()
    for day in days_between(today, today + HORIZON):
        policy = policy_on(day, basis.policy_version)
        if not stages or day.day == 1 or policy != stages[-1].policy:
            stages.append(_Stage(day, policy))
    return stages


def _rests_on(period: str, day: date, policy: Policy) -> tuple[Period, Policy]:
    return Period.named(period).latest_before(day), policy


def _open(sent: bytes) -> tuple[Basis, list[ForecastBook]]:
    """The basis, and a book for each stage, with whatever has been priced for it."""
    plan = msgpack.decode(sent, type=_Plan)
    basis, books = plan.basis.opened(), []
    for day, policy in plan.stages:
        sheets = pricing.sheets_from(
            sheet
            for earlier, own in zip(plan.stages, plan.sheets, strict=False)
            for sheet in own
            if _rests_on(sheet.period, *earlier) == _rests_on(sheet.period, day, policy)
        )
        books.append(ForecastBook(basis.book.history, day, policy, sheets, today=basis.book.as_of))
    return basis, books


_opened = lru_cache(maxsize=1)(_open)
