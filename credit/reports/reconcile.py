"""The report that compares a published file of reference prices with the desk's own."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from django.urls import reverse

from core.reports.columns import MONEY, coded, decimals
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, File, Options
from core.values import clock
from core.values.problems import counted, listed
from credit.published_files import read_published
from credit.reports.reference_prices import period_option
from credit.rules.paths import CLASSES, product_of
from credit.rules.published import Published
from credit.rules.quotes import PriceBook
from credit.rules.reconciliation import CAUSES, SAME, reconcile
from credit.rules.reference import Unpriced
from credit.services.accounts import basis_on


@reports.register
class ReconcileReport(Report):
    name = "reconcile"
    title = "Reconcile with published prices"
    help = "A published file of reference prices against the desk's own, with each likely cause."
    permission = "credit.view_requirement"
    units = dict.fromkeys(("published", "ours", "difference"), "$/MW")

    class options(Options):
        published = File(help_text="In SPP's layout, as `report reference-prices` writes it.")
        as_of = Day(initial=clock.today, help_text="The day for which it was calculated.")
        period = period_option()

    def build(self, request: Request) -> pa.Table:
        asked = request.options
        file = read_published(asked["published"], asked["period"], request.notes)
        book, paths = basis_on(asked["as_of"]).book, file.paths
        ours, cause = np.zeros((2, len(paths)), np.int64)
        is_priced = np.zeros(len(paths), bool)
        for code in np.unique(paths.product).tolist():
            rows = np.flatnonzero(paths.product == code)
            ours[rows], is_priced[rows], cause[rows] = reconcile(
                book, product_of(code), paths.take(rows), file.cents[rows], file.has_proxy[rows]
            )
        request.notes += [_summary(cause), *_what_is_missing(book, file)]
        names = list(paths.locations)
        columns = {
            "source": coded(paths.source, names),
            "sink": coded(paths.sink, names),
            "class": coded(paths.classes, [each.value for each in CLASSES]),
            "published": decimals(file.cents, MONEY),
            "ours": decimals(ours, MONEY, is_priced),
            "difference": decimals(ours - file.cents, MONEY, is_priced),
            "likely_cause": coded(cause, list(CAUSES)),
        }
        return pa.table(columns)

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str | None:
        path = {name: row[name] for name in ("source", "sink", "class")}
        query = path | {name: str(options[name]) for name in ("period", "as_of")}
        return None if row["ours"] is None else reverse("price", query=query)


def _summary(cause: np.ndarray) -> str:
    counts = dict(zip(CAUSES, np.bincount(cause, minlength=len(CAUSES)).tolist(), strict=True))
    agreed = f"{counts.pop(SAME):,} of {counted(len(cause), 'price')} agree to the cent."
    others = listed(f"{number:,} {name}" for name, number in counts.items() if number)
    return f"{agreed} The others: {others}. A difference is ours less theirs." if others else agreed


def _what_is_missing(book: PriceBook, file: Published) -> list[str]:
    reasons = []
    for product in map(product_of, np.unique(file.paths.product).tolist()):
        try:
            reasons += [why for own in book.unpriced_locations(product).values() for why in own]
        except Unpriced as gap:
            reasons += map(str, gap.problems)
    return reasons[:5]
