"""The study that replays past prices on today's portfolios."""

from typing import Any

import pyarrow as pa
from django.db.models import Min

from core.reports.charts import Chart, Series
from core.reports.columns import MONEY, TEXT, table_of
from core.reports.kinds import Request, reports
from core.values import clock
from core.values.money import ZERO
from credit.models import Customer
from credit.rules.portfolio import first_unsettled
from credit.rules.reference import Unpriced
from credit.services.accounts import accounts_of, basis_on
from market.models import PriceBlock
from risk.backtest import months_between
from risk.reports.base import LongStudy
from risk.rules.realised import energy_held, loss_at
from risk.services import cases

SCHEMA = dict.fromkeys(("customer", "past_month", "month_held"), TEXT) | dict.fromkeys(
    ("loss", "security", "beyond_security"), MONEY
)


@reports.register
class StressReplay(LongStudy):
    name = "stress-replay"
    title = "Stress replay"
    help = "Today's portfolios at each past month's prices, ranked by loss beyond security."

    def build(self, request: Request) -> pa.Table:
        basis, last = basis_on(today := clock.today()), cases.last_whole_month().last_day
        first = min(PriceBlock.objects.aggregate(day=Min("day"))["day"] or last, last)
        history, codes = (
            months_between(first, last),
            dict(Customer.objects.values_list("pk", "code")),
        )
        start, exposed, gaps = first_unsettled(basis.settled_through), [], []
        rows: list[dict[str, Any]] = []
        for pk, account in accounts_of(codes, basis).items():
            months = sorted(
                {month for each in account.holdings for month in each.path.term.each_month}
            )
            energy = {
                month: own
                for month in months
                if (own := list(energy_held(account.holdings, month, start)))
            }
            usable = account.usable(today, added={}) - account.returns_approved
            exposed += [(codes[pk], energy, usable)] * bool(energy)
        for done, past in enumerate(history, 1):
            for code, energy, security in exposed:
                try:
                    losses = {
                        str(month): loss_at(basis.book, own, past) for month, own in energy.items()
                    }
                except Unpriced as gap:
                    gaps.append(str(gap.problems[0]))
                    continue
                worst = max(losses, key=losses.__getitem__)
                figures = (
                    code,
                    str(past),
                    worst,
                    losses[worst],
                    security,
                    max(ZERO, losses[worst] - security),
                )
                rows.append(dict(zip(SCHEMA, figures, strict=True)))
            request.progress("Months", done, len(history))
        cases.tell_of_skipped(len(rows), len(gaps), gaps, request.notes)
        request.chart = _chart(rows)
        return table_of(SCHEMA, sorted(rows, key=lambda row: row["security"] - row["loss"]))


def _chart(rows: list[dict[str, Any]]) -> Chart:
    months = list(dict.fromkeys(row["past_month"] for row in rows))
    sums = {
        name: [sum(row[name] for row in rows if row["past_month"] == month) for month in months]
        for name in ("loss", "beyond_security")
    }
    series = [
        Series("Beyond security", sums["beyond_security"], "bars", "bad"),
        Series("All losses", sums["loss"], "bars", "muted"),
    ]
    return Chart("Losses if each past month came again", "Past month", "Dollars", months, series)
