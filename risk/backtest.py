"""The backtest by path: each month's reference price, against what the path really paid.

It needs no database. `report backtest` and `tariffdesk.backtest` both call it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import compress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.jobs.progress import Progress, silent
from core.reports.columns import MONEY, coded, decimals
from core.values.money import dollars, from_units
from core.values.problems import Refused, counted
from credit.path_tables import priced_paths
from credit.rules.kernel import Rows
from credit.rules.occurrence import roster_of
from credit.rules.quotes import PriceBook
from credit.rules.reference import Product, Unpriced, price_paths
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period
from risk.rules.model import HISTORY_NEEDED, PathMargins, outlook_on, path_margins
from risk.rules.realised import no_outcome, outcome_of, realised_cents

Cents = NDArray[np.int64]

MOST_MONTHS = 240
MOST_LEAD = 24


class Paths(NamedTuple):
    """Many paths, whose sources and sinks are places in `names`."""

    names: list[str]
    sources: Rows
    sinks: Rows

    def only(self, wanted: NDArray[np.bool_]) -> "Paths":
        if wanted.all():
            return self
        return Paths(self.names, self.sources[wanted], self.sinks[wanted])


class Outcomes(NamedTuple):
    """One month and class, with a figure for each of its priced paths. Prices are for one MW."""

    product: Product
    paths: Paths
    reference_cents: Cents
    realised_cents: Cents
    has_positive_mean: NDArray[np.bool_]
    model: PathMargins

    @property
    def is_breach(self) -> NDArray[np.bool_]:
        return self.realised_cents < self.reference_cents


class Standpoint(NamedTuple):
    """What was known on the first day of a month."""

    book: PriceBook
    k: Decimal


@dataclass
class _Skips:
    reasons: list[str] = field(default_factory=list)
    for_a_proxy: int = 0


def months_between(first: date, last: date) -> list[Period]:
    """The months from that of the first day to that of the last."""
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    if last < first or count > MOST_MONTHS:
        raise Refused(
            f"The last day must not be before the first, nor over {MOST_MONTHS} months after it."
        )
    return [Period.containing(first).month_after(n) for n in range(count)]


def read_lead(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 4 and int(text) <= MOST_LEAD):
        raise ValueError(f"expected a whole number of months from 0 to {MOST_LEAD}")
    return int(text)


def outcomes_by_product(
    months: Sequence[Period],
    standpoint_in: Callable[[Period], Standpoint],
    paths: Paths,
    notes: list[str],
    progress: Progress = silent,
    *,
    lead: int = 0,
) -> list[Outcomes]:
    """Test the paths in each month and class, as seen from `lead` months before it.

    A case that is unpriced, or whose outcome would be a proxy's, is skipped and counted in a note.
    """
    found: list[Outcomes] = []
    skips = _Skips()
    for done, month in enumerate(months, 1):
        standpoint = standpoint_in(month.month_after(-lead))
        for time_of_use in TimeOfUse:
            try:
                outcomes = _outcomes(standpoint, Product(month, time_of_use), paths, skips)
            except Unpriced as gap:
                skips.reasons.append(str(gap.problems[0]))
                continue
            if len(outcomes.reference_cents):
                found.append(outcomes)
        progress("Months", done, len(months))
    used = sum(len(each.reference_cents) for each in found)
    skipped = len(months) * len(TimeOfUse) * len(paths.sources) - used
    tell_of_skipped(used, skipped, skips.reasons, notes)
    if skips.for_a_proxy:
        notes.append(f"{skips.for_a_proxy:,} of those had only a proxy for an outcome.")
    notes += [_about_breaches(found), *_about_the_model(found)]
    return sorted(found, key=lambda each: each.product)


def outcomes_table(outcomes: Sequence[Outcomes]) -> pa.Table:
    """A row for each month, class and path."""
    return pa.concat_tables(map(_rows, outcomes))


def tell_of_skipped(used: int, skipped: int, gaps: Sequence[str], notes: list[str]) -> None:
    """Note how many cases were used and skipped, and why. Refuse if none was used."""
    reasons = list(dict.fromkeys(gaps))[:3]
    if not used:
        raise Refused(
            f"There is no case to test: {skipped:,} skipped for lack of history.", *reasons
        )
    notes += [f"{counted(used, 'case')}, {skipped:,} skipped as unpriced.", *reasons]


def _outcomes(standpoint: Standpoint, product: Product, paths: Paths, skips: _Skips) -> Outcomes:
    """Test one month and class. Why any path is left out is added to `skips`."""
    book = standpoint.book
    rows = roster_of(book.history).rows_of(paths.names)
    is_own, years = outcome_of(book, product).is_own[rows], book.years(product)
    lacking = book.unpriced_locations(product)
    is_priced = priced_paths(lacking, paths.names, paths.sources, paths.sinks)
    if not is_priced.all():
        skips.reasons += [why for reasons in lacking.values() for why in reasons]
    has_outcome = is_own[paths.sources] & is_own[paths.sinks]
    if proxied := int(np.count_nonzero(is_priced & ~has_outcome)):
        skips.for_a_proxy += proxied
        skips.reasons.append(no_outcome(compress(paths.names, ~is_own), product))

    paths = paths.only(is_priced & has_outcome)
    sources, sinks = rows[paths.sources], rows[paths.sinks]
    prices = price_paths(years, sources, sinks, book.policy)
    outlook = outlook_on(book.history, book.as_of, product.time_of_use)
    return Outcomes(
        product,
        paths,
        reference_cents=prices.cents(product.hours),
        realised_cents=realised_cents(book, product, sources, sinks),
        has_positive_mean=prices.mean > 0,
        model=path_margins(outlook, sources, sinks, product.hours, standpoint.k),
    )


def _rows(outcomes: Outcomes) -> pa.Table:
    paths, product, model = outcomes.paths, outcomes.product, outcomes.model
    same = np.zeros(len(paths.sources), np.int32)
    return pa.table(
        {
            "source": coded(paths.sources, paths.names),
            "sink": coded(paths.sinks, paths.names),
            "period": coded(same, [str(product.period)]),
            "class": coded(same, [product.time_of_use.value]),
            "reference_price": decimals(outcomes.reference_cents, MONEY),
            "realised": decimals(outcomes.realised_cents, MONEY),
            "breach": coded(outcomes.is_breach, ["no", "yes"]),
            "model_expected": decimals(model.expected_cents, MONEY, model.has_figure),
            "model_scale": decimals(model.scale_cents, MONEY, model.has_figure),
            "model_margin": decimals(model.margin_cents, MONEY, model.has_figure),
        }
    )


def _about_breaches(outcomes: Sequence[Outcomes]) -> str:
    breaches = shortfall_cents = positive_cases = positive_breaches = 0
    for each in outcomes:
        breaches += int(np.count_nonzero(each.is_breach))
        shortfall_cents += int(np.maximum(each.reference_cents - each.realised_cents, 0).sum())
        positive_cases += int(np.count_nonzero(each.has_positive_mean))
        positive_breaches += int(np.count_nonzero(each.has_positive_mean & each.is_breach))
    shortfall = dollars(from_units(shortfall_cents, 2))
    return (
        f"{breaches:,} breaches, whose shortfalls sum to {shortfall} per MW. "
        f"{positive_breaches:,} of them are among the {positive_cases:,} cases "
        "with a positive mean."
    )


def _about_the_model(outcomes: Sequence[Outcomes]) -> list[str]:
    cases = passed = blanks = 0
    for each in outcomes:
        has_figure = each.model.has_figure
        is_passed = -each.realised_cents > each.model.margin_cents
        cases += int(np.count_nonzero(has_figure))
        blanks += int(np.count_nonzero(~has_figure))
        passed += int(np.count_nonzero(has_figure & is_passed))
    notes = [f"The loss passed the model's margin in {passed:,} of {counted(cases, 'case')}."]
    if blanks:
        notes.append(f"The model is blank in {counted(blanks, 'case')}. {HISTORY_NEEDED}")
    return notes
