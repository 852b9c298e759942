"""What `commit` and `dispatch` give, as tables for commands and pages."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import groupby
from typing import Any

import pyarrow as pa

from core.reports.columns import ENERGY, INTEGER, MONEY, TEXT, Schema, table_of
from core.values.money import dollars
from core.values.problems import counted

Summary = Mapping[str, Any]
ACTIONS = {"hour": INTEGER, "step": TEXT, "id": TEXT, "mw": ENERGY}
MANUAL = {"id": TEXT, "order": TEXT, "hours": TEXT, "reason": TEXT, "recovery": TEXT, "cost": MONEY}
MANUAL |= {"hours_costed": TEXT}
BINDING = {"hour": INTEGER, "constraint": TEXT, "mw": ENERGY, "shadow_price": MONEY}
MAKE_WHOLE = {"resource": TEXT, "first_hour": INTEGER, "last_hour": INTEGER, "mwh": ENERGY}
MAKE_WHOLE |= dict.fromkeys(("cost", "revenue", "payment"), MONEY)


def commitment_tables(summary: Summary) -> dict[str, pa.Table]:
    on = (
        {
            "resource": name,
            "hours_on": sum(hours),
            "hours": spans([n for n, flag in enumerate(hours, 1) if flag]),
        }
        for name, hours in summary["on"].items()
    )
    manual = (
        each
        | {
            "order": "on" if each["commit"] else "off",
            "hours": spans(each["hours"]),
            "hours_costed": spans(each.get("hours_costed", each["hours"])),
        }
        for each in summary["manual"]
    )
    return {
        "schedule": table_of({"resource": TEXT, "hours_on": INTEGER, "hours": TEXT}, on),
        "actions": _exact(ACTIONS, summary["actions"]),
        "manual": _exact(MANUAL, manual),
    }


def commitment_notes(summary: Summary) -> Iterator[str]:
    cost, emergency = (Decimal(summary[name]) for name in ("commitment_cost", "emergency_cost"))
    beside = f", and emergency capacity {dollars(emergency)}" * bool(emergency)
    yield (
        f"The commitment costs {dollars(cost)}{beside}. Its optimality gap is {summary['gap']:.3%}."
    )
    if summary["timed_out"]:
        yield (
            "Time ran out, so this is the best schedule found, and its steps may go further than "
            "needed."
        )
    if short := {each["hour"] for each in summary["actions"] if each["step"] == "shortfall"}:
        yield f"No step can cure the shortfall in {counted(len(short), 'hour')}."


def pricing_tables(summary: Summary) -> dict[str, pa.Table]:
    prices = (
        {"hour": hour, "bus": bus, "lmp": lmp, "congestion": congestion}
        for bus, lmps in summary["prices"].items()
        for hour, (lmp, congestion) in enumerate(
            zip(lmps, summary["congestion"][bus], strict=True), 1
        )
    )
    reserves = (
        {"hour": hour, "zone": zone, "product": product, "price": price}
        for zone, products in summary["reserve_prices"].items()
        for product, own in products.items()
        for hour, price in enumerate(own, 1)
        if Decimal(price)
    )
    output = (
        {"hour": hour, "resource": name, "mw": mw}
        for name, own in summary["output"].items()
        for hour, mw in enumerate(own, 1)
        if mw
    )
    return {
        "prices": _exact(
            {"hour": INTEGER, "bus": TEXT, "lmp": MONEY, "congestion": MONEY}, prices
        ).sort_by("hour"),
        "binding": _exact(BINDING, summary["binding"]),
        "reserves": _exact(
            {"hour": INTEGER, "zone": TEXT, "product": TEXT, "price": MONEY}, reserves
        ),
        "make-whole": _exact(MAKE_WHOLE, summary["make_whole"]),
        "output": _exact({"hour": INTEGER, "resource": TEXT, "mw": ENERGY}, output),
    }


def spans(hours: list[int]) -> str:
    runs = (
        [hour for _, hour in run]
        for _, run in groupby(enumerate(hours), key=lambda pair: pair[1] - pair[0])
    )
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def _exact(schema: Schema, rows: Any) -> pa.Table:
    figures = [name for name, kind in schema.items() if pa.types.is_decimal(kind)]
    return table_of(
        schema, (row | {name: Decimal(str(row[name])) for name in figures} for row in rows)
    )
