"""What participants send: offers and cost data."""

from decimal import Decimal
from itertools import pairwise
from typing import Any

from rest_framework import serializers

from commitment.readers.fields import (
    COST,
    MOST_BLOCKS,
    MW,
    WHOLE,
    BlockSerializer,
    optional,
    rising,
    several,
)
from commitment.readers.resources import ReservePricesSerializer
from core.api.documents import Strict
from core.api.fields import Written
from core.files.tables.cells import Measured, Number, OneOf, identifier
from core.files.tables.dates import parse_day
from monitoring.columns import EXPLANATION
from monitoring.rules.costs import LOAD_REDUCTION, VARIABLE

RATE = Measured(6, Decimal(0), Decimal(10**5))
FUEL_PRICE = Measured(6, Decimal(-1_000), Decimal(10**4))
PERFORMANCE = Measured(6, Decimal("0.1"), Decimal(10))
SOME_MW = Measured(6, Decimal("0.001"), MW.most)
RESTRICTIONS = ("environmental", "equipment", "fuel_supply")


def claim(parse: Number, help_text: str = "") -> Written:
    """A cost that counts only if it is claimed."""
    return Written(parse, default=Decimal(0), help_text=help_text)


class ForDay(Strict):
    resource = Written(identifier)
    day = Written(parse_day, help_text="The operating day.")


class PricesSerializer(Strict):
    curve = several(BlockSerializer, MOST_BLOCKS, required=True, min_length=1)
    start_up, no_load = Written(COST), Written(COST)
    reserve_prices = ReservePricesSerializer(required=False)

    def validate_curve(self, blocks: list[dict[str, Any]]) -> Any:
        rising(blocks)
        if any(later["price"] < block["price"] for block, later in pairwise(blocks)):
            raise serializers.ValidationError("its price must not fall as output rises.")
        return blocks


class NewOfferSerializer(PricesSerializer, ForDay):
    min_economic, max_economic = optional(MW), optional(MW)
    min_run, min_down = optional(WHOLE, "In hours."), optional(WHOLE, "In hours.")
    start_time, ramp_rate = optional(MW, "In hours."), optional(MW, "In MW an hour.")

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if ("min_economic" in given) != ("max_economic" in given):
            raise serializers.ValidationError(
                {"min_economic": "give both it and max_economic, or neither."}
            )
        if given.get("min_economic", 0) > given.get("max_economic", 0):
            raise serializers.ValidationError({"min_economic": "is above max_economic."})
        return given


class HeatRateSerializer(Strict):
    mw = Written(MW, help_text="The block runs up to this output.")
    heat_rate = Written(RATE, help_text="Incremental, in mmBtu/MWh. Zero if it burns nothing.")


class StartCostsSerializer(Strict):
    fuel = Written(RATE, help_text="In mmBtu a start.")
    station_service, station_service_rate = claim(RATE, "In MWh a start."), claim(RATE, "In $/MWh.")
    vom, labour = claim(COST), claim(COST)


class NoLoadCostsSerializer(Strict):
    fuel = optional(RATE, "For the fuel approach, in mmBtu an hour.")
    heat_input_at_minimum = optional(RATE, "For the cost approach, in mmBtu.")
    min_economic = optional(MW, "For the cost approach.")
    vom = claim(RATE, "In $/mmBtu.")

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if set(given) - {"vom"} not in ({"fuel"}, {"heat_input_at_minimum", "min_economic"}):
            raise serializers.ValidationError(
                "give fuel, or else heat_input_at_minimum and min_economic."
            )
        return given


class LoadReductionSerializer(Strict):
    curtailment_cost, hourly_cost = Written(COST), Written(COST)


class ReserveCostsSerializer(Strict):
    opportunity_cost = claim(RATE, "In $/MW.")


class SpinningCostsSerializer(ReserveCostsSerializer):
    fuel, maintenance, condensing_power = (claim(COST, "In dollars an hour.") for _ in range(3))
    mw = Written(SOME_MW)


class SupplementalCostsSerializer(ReserveCostsSerializer):
    labour, mw = claim(COST), Written(SOME_MW)


class RegulationCostsSerializer(ReserveCostsSerializer):
    heat_rate, vom, uncompensated = (claim(RATE, "The increase, in $/MW.") for _ in range(3))


class CostsSerializer(Strict):
    heat_rates = several(HeatRateSerializer, MOST_BLOCKS, required=True, min_length=1)
    performance_factor = Written(PERFORMANCE, default=Decimal(1))
    fuel_price = Written(FUEL_PRICE, help_text="In $/mmBtu.")
    transport_cost = claim(RATE, "In $/mmBtu.")
    emission_rate, allowance_price = claim(RATE, "In lb/mmBtu."), claim(RATE, "In $/lb.")
    vom, opportunity_cost = claim(RATE, "In $/MWh."), claim(RATE, "In $/MWh.")
    restriction = optional(
        OneOf(RESTRICTIONS), f"Behind an opportunity cost: {', '.join(RESTRICTIONS)}."
    )
    start_up, no_load = StartCostsSerializer(required=False), NoLoadCostsSerializer(required=False)
    load_reduction = LoadReductionSerializer(required=False)
    spinning, supplemental = (
        SpinningCostsSerializer(required=False),
        SupplementalCostsSerializer(required=False),
    )
    regulation_up, regulation_down = (
        RegulationCostsSerializer(required=False),
        RegulationCostsSerializer(required=False),
    )

    def validate_heat_rates(self, blocks: list[dict[str, Any]]) -> Any:
        rising(blocks)
        if any(later["heat_rate"] < block["heat_rate"] for block, later in pairwise(blocks)):
            raise serializers.ValidationError("must not fall as output rises.")
        return blocks


class NewFilingSerializer(ForDay):
    costs = CostsSerializer()
    fuel_policy = Written(
        EXPLANATION, help_text="The contract or the spot price that fuel is bought at."
    )
    claimed = PricesSerializer(
        required=False, help_text="Your own mitigated offer. If it differs, the monitor's is used."
    )


def require_complete(costs: dict[str, Any], technology: str) -> None:
    needed = (
        ["load_reduction"]
        if technology == LOAD_REDUCTION
        else []
        if technology in VARIABLE
        else ["start_up", "no_load"]
    )
    needed += ["restriction"] * bool(costs["opportunity_cost"] and technology != LOAD_REDUCTION)
    if missing := [name for name in needed if name not in costs]:
        raise serializers.ValidationError(
            {"costs": dict.fromkeys(missing, "is needed for this resource and these costs.")}
        )


class NewExemptionSerializer(Strict):
    resource = Written(identifier)
    first_day, last_day = Written(parse_day), Written(parse_day)
    explanation = Written(EXPLANATION)


class CostDisputeSerializer(Strict):
    reason = Written(EXPLANATION)
