"""The margin model for whole portfolios, so that hedges count.

Each month that a customer holds is a position of so many MWh at each location. Its expected value
and scale are worked as a path's are, for each class, and the two classes' figures are added. The
customer's margin is that of its worst month.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from core.values.money import ZERO, from_units
from core.values.problems import listed
from credit.rules.columns import Indices, Integers, rows_of
from credit.rules.ledger import Ledger
from credit.rules.monthly import MonthlyEnergy, energy_by_month, month_numbered
from credit.rules.occurrence import roster_of
from credit.rules.paths import CLASSES
from credit.rules.portfolio import Portfolios
from market.rules.prices import History
from risk.rules.model import HISTORY_NEEDED, Floats, in_cents, margin_cents, outlook_on

MOST_PATHS_SHOWN = 10


class MonthMargin(NamedTuple):
    month: str
    mwh: Decimal
    expected: Decimal
    scale: Decimal
    margin: Decimal


class PathShare(NamedTuple):
    """What one path adds to the worst month's margin. A hedge's share is negative."""

    source: str
    sink: str
    amount: Decimal


class PortfolioMargin(NamedTuple):
    months: list[MonthMargin]
    largest_paths: list[PathShare]
    """All the paths' shares add up to the margin. These are the largest of them."""
    why_blank: str = ""

    @property
    def margin(self) -> Decimal | None:
        return None if self.why_blank else max((each.margin for each in self.months), default=ZERO)


class _Figures(NamedTuple):
    """In dollars. The first two are by customer and month, and the others by holding and month."""

    expected: Floats
    scale: Floats
    share_of_expected: Floats
    share_of_scale: Floats


def portfolio_margins(
    holders: Portfolios, history: History, as_of: date, start: date, k: Decimal
) -> list[PortfolioMargin]:
    """Each customer's margin on what it holds from `start` on."""
    ledger = holders.ledger
    energy = energy_by_month(ledger, ledger.held.since(start))
    energy = rows_of(energy, energy.mwh_tenths > 0)
    customer = holders.customer[energy.holding]
    months_in_all = int(energy.month.max(initial=0)) + 1
    positions, position = np.unique(customer * months_in_all + energy.month, return_inverse=True)
    owner, month = np.divmod(positions, months_in_all)

    figures = _figures(ledger, energy, position, history, as_of)
    expected, scale = in_cents(figures.expected), in_cents(figures.scale)
    margin = margin_cents(expected, scale, k)
    mwh_tenths = np.bincount(position, energy.mwh_tenths.astype(float))
    shares = float(k) * figures.share_of_scale - figures.share_of_expected
    lacking = _locations_without_history(ledger, energy, customer, history, as_of)

    def month_margin(place: int) -> MonthMargin:
        amounts = (from_units(int(each[place]), 2) for each in (expected, scale, margin))
        mwh = from_units(int(mwh_tenths[place]), 1)
        return MonthMargin(str(month_numbered(int(month[place]))), mwh, *amounts)

    found = []
    for holder in range(len(holders.spans)):
        own = range(*owner.searchsorted([holder, holder + 1]))
        if names := lacking.get(holder):
            where = listed(sorted(names), most=5)
            why = f"The model has too little history at {where}. {HISTORY_NEEDED}"
            found.append(PortfolioMargin([], [], why))
            continue
        paths = []
        if own and margin[worst := max(own, key=margin.__getitem__)]:
            rows = np.arange(*customer.searchsorted([holder, holder + 1]))
            rows = rows[position[rows] == worst]
            paths = _largest_paths(ledger, energy.holding[rows], shares[rows])
        found.append(PortfolioMargin(list(map(month_margin, own)), paths))
    return found


def _figures(
    ledger: Ledger, energy: MonthlyEnergy, position: Indices, history: History, as_of: date
) -> _Figures:
    roster, count = roster_of(history), int(position.max(initial=-1)) + 1
    paths = ledger.paths.take(energy.holding)
    rows = roster.rows_of(paths.locations)
    found = _Figures(*np.zeros((2, count)), *np.zeros((2, len(position))))
    for code, time_of_use in enumerate(CLASSES):
        if not (is_own := paths.classes == code).any():
            continue
        outlook, where = outlook_on(history, as_of, time_of_use), position[is_own]
        sources, sinks = rows[paths.source[is_own]], rows[paths.sink[is_own]]
        tenths = energy.mwh_tenths[is_own].astype(float)  # Whole, so that a hedge nets to nothing.
        net_tenths = np.zeros((count, len(roster)))
        np.add.at(net_tenths, (where, sinks), tenths)
        np.subtract.at(net_tenths, (where, sources), tenths)

        distances = net_tenths @ outlook.distances / 10
        counted = outlook.counted(distances)
        scale = np.sqrt((counted * distances).sum(axis=1))
        found.expected[:] += net_tenths @ outlook.expected / 10
        found.scale[:] += scale

        # How much the scale grows for one more MWh at each location. Times the MWh, these add up
        # to the scale.
        slopes = counted @ outlook.distances.T / np.where(scale > 0, scale, 1)[:, None]
        expected = outlook.expected[sinks] - outlook.expected[sources]
        found.share_of_expected[is_own] = tenths / 10 * expected
        found.share_of_scale[is_own] = tenths / 10 * (slopes[where, sinks] - slopes[where, sources])
    return found


def _locations_without_history(
    ledger: Ledger, energy: MonthlyEnergy, customer: Indices, history: History, as_of: date
) -> dict[int, set[str]]:
    """By customer."""
    paths, found = ledger.paths.take(energy.holding), defaultdict(set)
    rows = roster_of(history).rows_of(paths.locations)
    for code in np.unique(paths.classes).tolist():
        lacks = ~outlook_on(history, as_of, CLASSES[code]).has_history[rows]
        for ends in (paths.source, paths.sink):
            is_bad = lacks[ends] & (paths.classes == code)
            for key in np.unique(customer[is_bad] * len(rows) + ends[is_bad]).tolist():
                found[key // len(rows)].add(paths.locations[key % len(rows)])
    return found


def _largest_paths(ledger: Ledger, holdings: Indices, shares: Floats) -> list[PathShare]:
    """The TCRs of one path count together, whatever their class or term."""
    paths, names = ledger.paths.take(holdings), ledger.paths.locations
    keys, place = np.unique(paths.source * len(names) + paths.sink, return_inverse=True)
    cents: Integers = in_cents(np.bincount(place, shares).astype(float))
    largest = np.argsort(-cents, kind="stable")[:MOST_PATHS_SHOWN]
    return [
        PathShare(names[key // len(names)], names[key % len(names)], from_units(amount, 2))
        for key, amount in zip(keys[largest].tolist(), cents[largest].tolist(), strict=True)
    ]
