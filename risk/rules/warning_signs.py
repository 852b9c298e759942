"""The signs that a customer may default while the tariff still finds it covered."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from core.values.money import ZERO, dollars
from risk.rules.portfolio_model import PortfolioMargin

GROWTH_PERIOD = timedelta(days=90)


class Size(NamedTuple):
    """How much a customer held on one day, and what stood against it."""

    day: date
    mw: Decimal
    security: Decimal


def gap(
    *, margin: Decimal, costs: Decimal, charges: Decimal, accrued: Decimal, usable: Decimal
) -> Decimal:
    """What usable security lacks of the model margin and all that is owed already.

    A margin of 9,000, costs of 500 and 700 accrued, against 10,000 of security, leave 200.
    """
    return max(ZERO, margin + costs + charges + accrued - usable)


def about_a_gap(amount: Decimal | None) -> Iterator[str]:
    if amount:
        yield f"By the model, its security is {dollars(amount)} too little."


def about_marks(mark_loss: Decimal | None, usable: Decimal) -> Iterator[str]:
    if mark_loss and mark_loss > usable:
        yield f"Its TCRs have lost {dollars(mark_loss)} at auction, more than its usable security."


def about_growth(now: Size, earlier: Iterable[Size]) -> Iterator[str]:
    """MW that have doubled within 90 days, while security has not."""
    recent = (each for each in earlier if now.day - GROWTH_PERIOD <= each.day < now.day)
    for then in sorted(recent):
        has_kept_up = now.security > 0 and now.security >= 2 * then.security
        if 0 < 2 * then.mw <= now.mw and not has_kept_up:
            yield (
                f"It has grown from {then.mw:,} MW to {now.mw:,} MW since {then.day}, and its "
                "security has not doubled."
            )
            return


def about_one_path(model: PortfolioMargin) -> Iterator[str]:
    """More than half of the margin on one path. With hedges elsewhere, it can be more than all."""
    if model.margin and (largest := model.largest_paths[0]).amount > model.margin / 2:
        yield f"Most of its margin is on {largest.source} to {largest.sink}."
