"""The formulas for a mitigated offer (AF 3.2(C) to 3.4(F)).

Each figure is rounded once, to cents.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from core.values.money import ZERO, to_cents
from monitoring.rules.offers import RESERVES, Prices

CONDENSERS = ("combustion_turbine", "reciprocating_engine", "hydro")
VARIABLE = ("wind", "variable", "non_dispatchable")
LOAD_REDUCTION = "load_reduction"
DEMAND_RESPONSE = (LOAD_REDUCTION, "behind_the_meter")
TECHNOLOGIES = ("steam", "combined_cycle", *CONDENSERS, *VARIABLE, *DEMAND_RESPONSE)

Costs = Mapping[str, Any]
"""A filing's cost data, by the API's names. Numbers are decimals."""


class Figure(NamedTuple):
    part: str
    amount: Decimal
    workings: str
    mw: Decimal | None = None


def mitigated_offer(costs: Costs, technology: str) -> tuple[Prices, list[Figure]]:
    exact = [*_energy(costs), *_commitment(costs, technology), *_reserves(costs, technology)]
    figures = [each._replace(amount=to_cents(each.amount)) for each in exact]
    amounts = {each.part: each.amount for each in figures}
    curve = [(each.mw, each.amount) for each in figures if each.mw is not None]
    return Prices(
        curve, amounts["start_up"], amounts["no_load"], {name: amounts[name] for name in RESERVES}
    ), figures


def _fuel(costs: Costs) -> Decimal:
    """Total fuel related costs, in $/mmBtu."""
    total: Decimal = (
        costs["fuel_price"]
        + costs["transport_cost"]
        + costs["emission_rate"] * costs["allowance_price"]
    )
    return total


def _figure(part: str, amount: Decimal, formula: str, *terms: Decimal) -> Figure:
    return Figure(part, amount, formula.format(*(f"{each.normalize():,f}" for each in terms)))


def _energy(costs: Costs) -> Iterator[Figure]:
    factor, fuel, vom, lost = (
        costs["performance_factor"],
        _fuel(costs),
        costs["vom"],
        costs["opportunity_cost"],
    )
    formula = "heat rate {} × performance {} × fuel {} + VOM {} + opportunity {}"
    for block in costs["heat_rates"]:
        amount = block["heat_rate"] * factor * fuel + vom + lost
        yield _figure(
            "energy", amount, formula, block["heat_rate"], factor, fuel, vom, lost
        )._replace(mw=block["mw"])


def _commitment(costs: Costs, technology: str) -> list[Figure]:
    if technology in VARIABLE:
        return [
            Figure(part, ZERO, "zero for a variable resource") for part in ("start_up", "no_load")
        ]
    if technology == LOAD_REDUCTION:
        given = costs["load_reduction"]
        return [
            Figure("start_up", given["curtailment_cost"], "the cost of curtailing load"),
            Figure("no_load", given["hourly_cost"], "the hourly cost of staying curtailed"),
        ]
    return [_start_up(costs), _no_load(costs)]


def _start_up(costs: Costs) -> Figure:
    given, fuel, factor = costs["start_up"], _fuel(costs), costs["performance_factor"]
    burnt, mwh, rate, vom, labour = (
        given[name] for name in ("fuel", "station_service", "station_service_rate", "vom", "labour")
    )
    formula = "{} mmBtu × fuel {} × performance {} + station service {} × {} + VOM {} + labour {}"
    return _figure(
        "start_up",
        burnt * fuel * factor + mwh * rate + vom + labour,
        formula,
        burnt,
        fuel,
        factor,
        mwh,
        rate,
        vom,
        labour,
    )


def _no_load(costs: Costs) -> Figure:
    given, fuel, factor = costs["no_load"], _fuel(costs), costs["performance_factor"]
    burnt = given.get("fuel", given.get("heat_input_at_minimum"))
    amount, terms = burnt * factor * (fuel + given["vom"]), (burnt, factor, fuel, given["vom"])
    formula = "{} mmBtu × performance {} × (fuel {} + VOM {})"
    if "fuel" in given:
        return _figure("no_load", amount, formula, *terms)
    covered, lower, blocks = Decimal(0), Decimal(0), list(_energy(costs))
    for each in blocks:
        upper = (
            given["min_economic"]
            if each is blocks[-1]
            else min(each.mw or ZERO, given["min_economic"])
        )
        covered, lower = covered + (upper - lower) * each.amount, upper
    formula += " − {} of energy up to the minimum, and at least zero"
    return _figure("no_load", max(amount - covered, ZERO), formula, *terms, covered)


def _reserves(costs: Costs, technology: str) -> Iterator[Figure]:
    for part in RESERVES:
        if part == "spinning" and technology not in CONDENSERS:
            yield Figure(part, ZERO, "zero for this kind of resource")
        elif (given := costs.get(part)) is None:
            yield Figure(part, ZERO, "no cost is claimed")
        else:
            terms = {
                name: amount
                for name, amount in given.items()
                if name not in ("mw", "opportunity_cost")
            }
            formula = " + ".join(f"{name.replace('_', ' ')} {{}}" for name in terms)
            mw, lost = given.get("mw", Decimal(1)), given["opportunity_cost"]
            yield _figure(
                part,
                sum(terms.values()) / mw + lost,
                f"({formula}) ÷ {{}} MW + opportunity {{}}",
                *terms.values(),
                mw,
                lost,
            )
