"""A PGLib-UC instance in the desk's own layout."""

from decimal import Decimal
from itertools import pairwise
from typing import Any

from core.files.tables.sources import Source
from core.values.problems import quoted

RENAMED = {
    "power_output_minimum": "min_economic",
    "power_output_maximum": "max_economic",
    "ramp_up_limit": "ramp_up",
    "ramp_down_limit": "ramp_down",
    "ramp_startup_limit": "start_limit",
    "ramp_shutdown_limit": "stop_limit",
    "time_up_minimum": "min_run",
    "time_down_minimum": "min_down",
}


def translated(instance: dict[str, Any], source: Source) -> dict[str, Any]:
    place = "the instance"
    try:
        resources = []
        for part, convert in (
            ("thermal_generators", _thermal),
            ("renewable_generators", _renewable),
        ):
            for name, unit in instance.get(part, {}).items():
                place = f"generator {quoted(name)}"
                resources.append({"id": name} | convert(unit))
        place = "the instance"
        needs = {"load": instance["demand"], "reserve": instance.get("reserves")}
        return {"hours": instance["time_periods"], "resources": resources} | needs
    except KeyError as missing:
        raise source.refusal(f"{place} has no {missing.args[0]}.") from None
    except (TypeError, AttributeError, IndexError, ArithmeticError, ValueError):
        raise source.refusal(f"{place} is not laid out as PGLib-UC's are.") from None


def _thermal(unit: dict[str, Any]) -> dict[str, Any]:
    """Its cost at the first point becomes its no-load, with the energy up to there free."""
    points = [(Decimal(each["mw"]), Decimal(each["cost"])) for each in unit["piecewise_production"]]
    curve = [{"mw": points[0][0], "price": 0}] * bool(points[0][0]) + [
        {"mw": mw, "price": (cost - cost_before) / (mw - mw_before)}
        for (mw_before, cost_before), (mw, cost) in pairwise(points)
    ]
    is_on = bool(unit["unit_on_t0"])
    return {new: unit[old] for old, new in RENAMED.items()} | {
        "status": "self" if unit["must_run"] else "market",
        "no_load": points[0][1],
        "curve": curve,
        "start_ups": [{"hours_off": each["lag"], "cost": each["cost"]} for each in unit["startup"]],
        "initial": {
            "on": is_on,
            "hours": unit["time_up_t0" if is_on else "time_down_t0"],
            "mw": unit["power_output_t0"],
        },
    }


def _renewable(unit: dict[str, Any]) -> dict[str, Any]:
    limits = {
        "min_economic": unit["power_output_minimum"],
        "max_economic": unit["power_output_maximum"],
    }
    return limits | {"variable": True}
