"""Files of upgrades."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from core.files.kinds import Load, changes, loaders, names_known
from core.files.tables.cells import MONEY_ABOVE_ZERO, Number, OneOf
from core.files.tables.dates import parse_day, parse_last_day
from core.files.tables.rows import Column, Row
from crediting.columns import FRACTION, MW, UPGRADE
from crediting.loaders.base import CreditingLoader, by_name
from crediting.models import Study, Upgrade
from crediting.services.corrections import Changes
from crediting.services.upgrades import add_upgrade, change_upgrade

WHOLE = Number(0, Decimal(1), Decimal(10**9))


@loaders.register
class UpgradeLoader(CreditingLoader):
    name = "upgrades"
    title = "Upgrades"
    help = "Creditable Upgrades. An update is a correction, and the difference is booked."
    permission = "crediting.add_upgrade"
    identity = ("upgrade",)
    columns = (
        UPGRADE,
        Column(
            "kind",
            "new, upgraded or sponsored.",
            OneOf(Upgrade.Kind.values),
            example="upgraded",
            also=("upgrade type", "type"),
        ),
        Column(
            "original_study",
            "None until a sponsored upgrade is found needed.",
            optional=True,
            example="AG1",
        ),
        Column(
            "in_service",
            "Its first day in service.",
            parse_day,
            example="2026-01-01",
            also=("isd",),
        ),
        Column(
            "cost",
            "In dollars.",
            MONEY_ABOVE_ZERO,
            example="4000000.00",
            also=("upgrade cost", "total cost", "amount"),
            unit="$",
        ),
        Column(
            "life_years",
            "Whole years.",
            Number(0, Decimal(1), Decimal(100)),
            example="40",
            also=("service life", "useful life"),
            unit="years",
        ),
        Column(
            "return_rate",
            "A fraction, such as 0.10.",
            FRACTION,
            example="0.10",
            also=("rate of return",),
            unit="fraction",
        ),
        Column("discount_rate", "A fraction.", FRACTION, example="0.10", unit="fraction"),
        Column(
            "rating_before",
            "In MW, of the facility that it replaced.",
            MW,
            True,
            example="100",
            also=("prior rating", "previous rating"),
            unit="MW",
        ),
        Column(
            "base_forward_flow",
            "In MW, before the original study.",
            MW,
            True,
            example="95",
            also=("base flow",),
            unit="MW",
        ),
        Column(
            "capacity_added",
            "In MW. Long-term shares of a sponsored upgrade need it.",
            MW,
            True,
            also=("added capacity",),
            unit="MW",
        ),
        Column(
            "retired", "Its first day out of service.", parse_last_day, True, also=("retirement",)
        ),
        Column("from_bus", "Its branch in the grid. Forward is from this bus.", WHOLE, True),
        Column("to_bus", "The branch's other bus.", WHOLE, True),
        Column(
            "circuit",
            "Which of parallel branches. By default 1.",
            Number(0, Decimal(1), Decimal(99)),
            True,
        ),
    )

    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        studies = by_name(Study.objects.all())
        known = by_name(Upgrade.objects.select_related("original_study"))
        names = [column.name for column in self.columns[1:]]
        for row in rows:
            upgrade = known.get(row["upgrade"])
            was = {name: getattr(upgrade, name, None) for name in names}
            was["original_study"] = was["original_study"] and was["original_study"].name
            terms = was | {name: row[name] for name in names if name in row.values}
            faults = [row.problem(*fault) for fault in _faults(terms)]
            for problem in faults:
                load.problems.add(problem)
            if faults or not names_known(row, "original_study", "study", studies, load):
                continue
            terms["original_study"] = studies.get(terms["original_study"] or "")
            if upgrade is None:
                add_upgrade(row["upgrade"], terms)
                load.counts["added"] += 1
            elif changed := changes(row, was, load):
                if "original_study" in changed and not row["original_study"]:
                    message = f"is empty, so {upgrade} earns nothing: {was['original_study']} goes."
                    load.warn(row.problem("original_study", message))
                change_upgrade(upgrade, terms, "An upgrade was corrected", noted)


def _faults(terms: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if terms["kind"] == Upgrade.Kind.UPGRADED and terms["rating_before"] is None:
        yield "rating_before", "is empty. An upgraded facility's target needs its old rating."
    has_target = terms["kind"] != Upgrade.Kind.NEW and terms["rating_before"] is not None
    if has_target and terms["original_study"] and terms["base_forward_flow"] is None:
        yield "base_forward_flow", "is empty. The target needs it, even if it is 0."
    if terms["retired"] and terms["retired"] < terms["in_service"]:
        yield "retired", "is before it is in service."
    if (terms["from_bus"] is None) != (terms["to_bus"] is None):
        yield "to_bus", "a branch needs both of its buses."
