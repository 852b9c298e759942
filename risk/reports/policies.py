"""The study that compares credit policies."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import cycle
from typing import Any

import pyarrow as pa

from core.files.tables.cells import Number, OneOf, Text
from core.reports.charts import Chart, Colour, Series
from core.reports.columns import INTEGER, MONEY, TEXT, table_of
from core.reports.kinds import Request, reports
from core.reports.options import Choice, Day, File, Parsed
from core.values import clock
from core.values.money import ZERO
from core.values.problems import Refused
from credit.models import HoldingEntry
from credit.policy import policy_on
from credit.rules.quotes import PriceBook
from credit.rules.reference import Unpriced
from credit.services.accounts import basis_on, marks_on
from credit.services.ledgers import holdings_in, unsettled
from market.services.prices import history_at
from risk.backtest import months_between
from risk.policy import k_on
from risk.reports.base import LongStudy, Span
from risk.rules.comparison import (
    Case,
    Rule,
    best_within_budget,
    k_at_equal_security,
    requirement_under,
    score,
    security_asked,
)
from risk.services import cases

SCHEMA = {"policy": TEXT, "months": TEXT, "cases": INTEGER} | dict.fromkeys(
    ("security_asked", "uncovered", "idle"), MONEY
)
SCHEMA |= {"exceptions": INTEGER, "required_today": MONEY}
COLOURS: tuple[Colour, ...] = ("primary", "second", "muted", "bad", "pale", "good", "warn")


@reports.register
class PolicyComparison(LongStudy):
    name = "policy-comparison"
    title = "Policy comparison"
    help = (
        "What other rules would have asked for and left uncovered, and what they would ask today."
    )

    class options(Span):
        portfolios = Choice(
            OneOf(["paths", "customers"]),
            default="paths",
            help_text="1 MW on each path, or real holdings.",
        )
        paths = File(required=False, help_text="A table of source and sink. All pairs without it.")
        set = Parsed(
            Text(500),
            required=False,
            label="Your own policy",
            help_text="Such as stress_method=pooled",
        )
        simulation_percentile = Parsed(
            Number(1, Decimal(50), Decimal(100)), required=False, help_text="By default 99."
        )
        search_before = Day(
            required=False, help_text="Search the settings on the months before this day."
        )

    def build(self, request: Request) -> pa.Table:
        asked, history = request.options, history_at()
        rules, months = _rules(asked), months_between(asked["from"], asked["to"])
        held = (
            cases.one_megawatt_each(months, request)
            if asked["portfolios"] == "paths"
            else cases.customers_portfolios(months)
        )
        samples = {"all": (known := cases.known_cases(held, rules, request.notes))}
        if asked["portfolios"] == "paths":
            request.notes.append(
                "A path has no purchase price, so marking to auction changes no case."
            )
        if split := asked["search_before"]:
            samples = _split(known, split)
            tick = partial(request.progress, "Searching")
            best = best_within_budget(rules[0].policy, samples["earlier"], history, tick)
            request.notes.append(f"Chosen on the earlier months alone: {best.name}.")
            rules.append(best._replace(name="Searched"))
        rules += _model_rules(rules[0], next(iter(samples.values())), asked, request.notes)
        rows = []
        for done, rule in enumerate(rules, 1):
            today = _required_today(rule)
            for label, sample in samples.items():
                result = score(zip(sample, security_asked(rule, sample, history), strict=True))
                rows.append(
                    result._asdict()
                    | {"policy": rule.name, "months": label, "required_today": today}
                )
            request.progress("Policies", done, len(rules))
        request.chart = _chart([row for row in rows if row["months"] != "earlier"])
        return table_of(SCHEMA, rows)


def _rules(asked: dict[str, Any]) -> list[Rule]:
    tariff = policy_on(clock.today())
    rules = [
        Rule("Tariff", tariff),
        Rule("Minimum of $0.10/MWh", replace(tariff, minimum_per_mwh=Decimal("0.10"))),
        Rule("Mark to auction", replace(tariff, mark_to_auction="on")),
        Rule("Historical simulation", tariff, asked["simulation_percentile"] or Decimal(99)),
    ]
    if changes := _changes(asked):
        rules.append(Rule(" ".join(changes), policy_on(clock.today(), overrides=changes)))
    return rules


def _model_rules(
    tariff: Rule, sample: Sequence[Case], asked: dict[str, Any], notes: list[str]
) -> list[Rule]:
    """At the desk's k, and at the k that asks what the tariff does on the sample."""
    k = k_on(clock.today(), _changes(asked))
    equal = k_at_equal_security(tariff, sample, history_at())
    notes.append(
        f"The margin model has k = {k}, or {equal} at equal security. Where it has too little "
        "history, it asks what the tariff asks."
    )
    return [
        Rule("Margin model", tariff.policy, margin_k=k),
        Rule("Margin model at equal security", tariff.policy, margin_k=equal),
    ]


def _changes(asked: dict[str, Any]) -> list[str]:
    return str(asked["set"] or "").replace(",", " ").split()


def _split(known: Sequence[Case], day: date) -> dict[str, list[Case]]:
    earlier = [case for case in known if case.month.last_day < day]
    if not 0 < len(earlier) < len(known):
        raise Refused(f"A search needs cases both before and after {day}.")
    return {"earlier": earlier, "later": [case for case in known if case.month.last_day >= day]}


def _required_today(rule: Rule) -> Decimal | None:
    """All customers' portfolio requirements. Blank if any of them cannot be priced."""
    basis = basis_on(today := clock.today())
    book, settled = PriceBook(basis.book.history, today, rule.policy), basis.settled_through
    everyone = holdings_in(unsettled(HoldingEntry.objects.all(), settled), marks_on(today)).values()
    with suppress(Unpriced):
        return sum(
            (requirement_under(rule, own, book, settled, with_costs=True) for own in everyone), ZERO
        )
    return None


def _chart(rows: Sequence[dict[str, Any]]) -> Chart:
    series = [
        Series(
            row["policy"],
            [other["uncovered"] if other is row else None for other in rows],
            "points",
            colour,
        )
        for row, colour in zip(rows, cycle(COLOURS))
    ]
    asked = [float(row["security_asked"]) for row in rows]
    return Chart(
        "Security asked against loss left uncovered",
        "Security asked ($)",
        "Uncovered ($)",
        asked,
        series,
    )
