"""A resource in a case."""

from math import inf
from typing import Any

import numpy as np
from rest_framework import serializers

from commitment.readers.fields import (
    COST,
    MOST_BLOCKS,
    MW,
    PRICE,
    WHOLE,
    BlockSerializer,
    Hourly,
    name,
    optional,
    rising,
    several,
)
from commitment.rules.case import STATUSES, Resource
from core.api.documents import Strict
from core.api.fields import Written
from core.files.tables.cells import OneOf, identifier


class StartSerializer(Strict):
    hours_off = Written(WHOLE)
    cost = Written(COST)


class InitialSerializer(Strict):
    on = serializers.BooleanField()
    hours = optional(WHOLE)
    mw = optional(MW)


class ReservePricesSerializer(Strict):
    spinning = optional(PRICE)
    supplemental = optional(PRICE)
    regulation_up = optional(PRICE)
    regulation_down = optional(PRICE)


class ReserveLimitsSerializer(Strict):
    spinning = optional(MW)
    supplemental = optional(MW)
    regulation_up = optional(MW)
    regulation_down = optional(MW)


class ResourceSerializer(Strict):
    id = name()
    status = optional(OneOf(STATUSES))
    min_economic, max_economic = Hourly(), Hourly()
    min_emergency, max_emergency = Hourly(), Hourly()
    min_regulation, max_regulation = Hourly(), Hourly()
    regulating, day_ahead = Hourly(serializers.BooleanField()), Hourly(serializers.BooleanField())
    start_up, no_load = optional(COST), optional(COST)
    start_ups = several(StartSerializer, 10)
    curve = several(BlockSerializer, MOST_BLOCKS)
    min_run, min_down = optional(WHOLE), optional(WHOLE)
    ramp_rate, ramp_up, ramp_down = optional(MW), optional(MW), optional(MW)
    start_limit, stop_limit = optional(MW), optional(MW)
    initial = InitialSerializer(required=False)
    variable = serializers.BooleanField(required=False)
    bus, owner, zone = optional(WHOLE), optional(identifier), optional(identifier)
    reserve_prices, max_reserve = ReservePricesSerializer(required=False), optional(MW)
    reserve_limits = ReserveLimitsSerializer(required=False)
    start_time = optional(MW, "In hours.")

    def validate_curve(self, blocks: list[dict[str, Any]]) -> Any:
        rising(blocks)
        return [(float(each["mw"]), float(each["price"])) for each in blocks]

    def validate_start_ups(self, starts: list[dict[str, Any]]) -> Any:
        rising(starts, "hours_off")
        if (costs := [each["cost"] for each in starts]) != sorted(costs):
            raise serializers.ValidationError("a colder start cannot cost less than a warmer one.")
        return [(int(each["hours_off"]), float(each["cost"])) for each in starts]

    def validate(self, given: dict[str, Any]) -> Resource:
        limits, initial = _limits(given, self.context["hours"]), given.get("initial", {"on": False})
        if given.get("start_ups") and "start_up" in given:
            raise serializers.ValidationError("give start_up or start_ups, not both.")
        if initial.get("mw") and not initial["on"]:
            raise serializers.ValidationError({"initial": "has an output, but is not on."})
        ramp = given.get("ramp_rate", inf)
        is_variable = given.get("variable", False)
        if is_variable:
            limits |= {"min_emergency": limits["minimum"], "max_emergency": limits["maximum"]}
            if refused := [
                key
                for key in given
                if key.startswith(("ramp", "st", "no_", "init", "min_run", "min_down"))
                and key != "status"
            ]:
                raise serializers.ValidationError(
                    {refused[0]: "does not apply to a variable resource."}
                )
        return Resource(
            id=given["id"],
            status=given.get("status", "market"),
            **limits,
            day_ahead=given.get("day_ahead", np.zeros(self.context["hours"])) > 0,
            curve=given.get("curve", ()),
            start_ups=given.get("start_ups") or [(0, float(given.get("start_up", 0)))],
            no_load=float(given.get("no_load", 0)),
            min_run=max(int(given.get("min_run", 1)), 1),
            min_down=max(int(given.get("min_down", 1)), 1),
            ramp_up=float(given.get("ramp_up", ramp)),
            ramp_down=float(given.get("ramp_down", ramp)),
            start_limit=float(given.get("start_limit", inf)),
            stop_limit=float(given.get("stop_limit", inf)),
            is_on=initial["on"],
            hours_so=max(int(initial.get("hours", WHOLE.most)), 1),
            output=float(initial["mw"]) if initial["on"] and "mw" in initial else None,
            is_variable=is_variable,
            bus=int(given["bus"]) if "bus" in given else None,
            owner=given.get("owner", ""),
            zone=given.get("zone", ""),
            reserve_prices={
                name: float(each) for name, each in given.get("reserve_prices", {}).items()
            },
            max_reserve=float(given.get("max_reserve", inf)),
            reserve_limits={
                product: float(mw) for product, mw in given.get("reserve_limits", {}).items()
            },
            start_time=float(given["start_time"]) if "start_time" in given else None,
        )


def _limits(given: dict[str, Any], hours: int) -> dict[str, Any]:
    known = {
        "min_economic": np.zeros(hours),
        "max_economic": given.get("max_emergency", np.full(hours, inf)),
    } | given
    for side in ("min", "max"):
        for kind in ("emergency", "regulation"):
            known.setdefault(f"{side}_{kind}", known[f"{side}_economic"])
    for lower, upper in (
        ("min_economic", "max_economic"),
        ("min_emergency", "min_economic"),
        ("max_economic", "max_emergency"),
        ("min_regulation", "max_regulation"),
        ("min_emergency", "min_regulation"),
        ("max_regulation", "max_emergency"),
    ):
        for hour in np.flatnonzero(known[lower] > known[upper])[:1]:
            message = (
                f"{known[lower][hour]:g} is above its {upper} of {known[upper][hour]:g} in hour "
                f"{hour + 1}."
            )
            raise serializers.ValidationError({lower: message})
    regulates = given.get("regulating", np.zeros(hours)) > 0
    return {
        "minimum": np.where(regulates, known["min_regulation"], known["min_economic"]),
        "maximum": np.where(regulates, known["max_regulation"], known["max_economic"]),
        "min_emergency": known["min_emergency"],
        "max_emergency": known["max_emergency"],
    }
