"""The study of an auction's self-conversions under other netting shares."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

import pyarrow as pa

from auctions.models import Auction, SubmissionItem
from auctions.services.awards import standing_posting
from auctions.services.bidders import approved_items
from core.files.tables.cells import OneOf
from core.reports.charts import Chart, Series
from core.reports.columns import INTEGER, MEGAWATTS, MONEY, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Choice, Known, Options
from core.values.money import ZERO, to_cents
from core.values.problems import Refused
from credit.rules.submissions import netted
from market.rules.periods import Period

SHARES = (0, 75, 90, 100)
SCENARIO_SCHEMA = {"netting_share": INTEGER, "holders_with_a_requirement": INTEGER}
SCENARIO_SCHEMA |= dict.fromkeys(("exposure_in_window", "exposure_after_awards"), MONEY)
SCENARIO_SCHEMA |= dict.fromkeys(("holders_whose_exposure_rose", "holders_called"), INTEGER)
VOLUME_SCHEMA = {"group": TEXT} | dict.fromkeys(
    ("bid_mw", "awarded_mw", "not_awarded_mw", "awarded"), MEGAWATTS
)
Awarded = Mapping[int, Decimal]


@reports.register
class NettingStudy(Report):
    name = "netting-study"
    title = "Netting study"
    help = "A cleared auction's self-conversions under other netting shares (MPRR-161)."
    permission = "risk.view_study"
    units = {"netting_share": "%", "awarded": "%"}

    class options(Options):
        auction = Known(Auction, "name")
        table = Choice(
            OneOf(["scenarios", "months", "signs"]),
            default="scenarios",
            help_text="Or MW by month or sign.",
        )

    def build(self, request: Request) -> pa.Table:
        auction, kind = request.options["auction"], request.options["table"]
        if (posting := standing_posting(auction)) is None:
            raise Refused(f"{auction} has not cleared. Load its awards first.")
        if not (items := [item for item in approved_items(auction) if item.arr_id]):
            raise Refused(f"{auction} had no approved self-conversions.")
        awarded = defaultdict(Decimal, posting.awards.values_list("item", "mw"))
        if kind != "scenarios":
            return table_of(
                VOLUME_SCHEMA,
                _volumes(items, awarded, _months if kind == "months" else _sign, request),
            )
        rows = [_scenario(items, awarded, share) for share in SHARES]
        series = [
            Series("In the window", [row["exposure_in_window"] for row in rows], "bars"),
            Series("After awards", [row["exposure_after_awards"] for row in rows], "dashes", "bad"),
        ]
        request.chart = Chart(
            "Exposure by netting share",
            "Share of positive values netted",
            "Dollars",
            [f"{n}%" for n in SHARES],
            series,
        )
        return table_of(SCENARIO_SCHEMA, rows)


def _scenario(items: Sequence[SubmissionItem], awarded: Awarded, share: int) -> dict[str, Any]:
    """At each decision's prices. A holder is called for a rise beyond what it had free."""
    values, won = defaultdict(list), defaultdict(list)
    for item in items:
        values[item.submission].append(item.value or ZERO)
        won[item.submission.customer_id].append(to_cents(item.reference_price * awarded[item.pk]))
    window: dict[int, Decimal] = defaultdict(Decimal)
    free: dict[int, Decimal] = {}
    for submission in sorted(values, key=lambda each: each.pk):
        window[submission.customer_id] += netted(values[submission], Decimal(share) / 100)
        free.setdefault(submission.customer_id, submission.available_before or ZERO)
    after = {holder: netted(own, Decimal(1)) for holder, own in won.items()}
    rose = [holder for holder in window if after[holder] > window[holder]]
    called = sum(after[holder] > free[holder] for holder in rose)
    figures = (
        share,
        sum(map(bool, window.values())),
        sum(window.values(), ZERO),
        sum(after.values(), ZERO),
        len(rose),
        called,
    )
    return dict(zip(SCENARIO_SCHEMA, figures, strict=True))


def _months(item: SubmissionItem) -> list[str]:
    return [f"{month.first_day:%Y-%m}" for month in Period.named(item.period).each_month]


def _sign(item: SubmissionItem) -> list[str]:
    return ["negative reference price" if item.reference_price < 0 else "positive or zero"]


def _volumes(
    items: Sequence[SubmissionItem],
    awarded: Awarded,
    groups_of: Callable[[SubmissionItem], list[str]],
    request: Request,
) -> list[dict[str, Any]]:
    groups = defaultdict(list)
    for item in items:
        for group in groups_of(item):
            groups[group].append(item)
    rows = []
    for group, own in [
        *sorted(groups.items()),
        ("total", [*chain(*groups.values())]),
    ]:
        bid, won = (
            sum((item.mw for item in own), Decimal(0)),
            sum((awarded[item.pk] for item in own), Decimal(0)),
        )
        rows.append(
            dict(
                zip(
                    VOLUME_SCHEMA,
                    (group, bid, won, bid - won, round(100 * won / bid, 1)),
                    strict=True,
                )
            )
        )
    series = [
        Series("Awarded", [row["awarded_mw"] for row in rows], "bars"),
        Series("Bid", [row["bid_mw"] for row in rows], "bars", "muted"),
    ]
    request.chart = Chart(
        "MW bid and awarded", "Group", "MW", [row["group"] for row in rows], series
    )
    return rows
