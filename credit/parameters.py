"""The settings of Article 5A, with the tariff's own values."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from datetime import date
from decimal import Decimal
from typing import Any

from core.files.tables.cells import Number, OneOf
from core.values.parameters import ALWAYS, Parameter, read_assignments
from credit.rules.policy import Policy

SHARE = Number(3, Decimal(0), Decimal(1))
PERCENTILE = Number(1, Decimal(0), Decimal(100))


def _small_count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 1 <= int(text) <= 30):
        raise ValueError("expected a whole number from 1 to 30")
    return int(text)


PARAMETERS = (
    Parameter(
        "recent_year_weight",
        "5A.2.1.1",
        "The recent year's weight. The distant year has the rest.",
        SHARE,
        {ALWAYS: "0.75"},
    ),
    Parameter(
        "percentile_if_positive",
        "5A.2.1.3",
        "The stress percentile where the mean is above zero.",
        PERCENTILE,
        {ALWAYS: "75"},
    ),
    Parameter(
        "percentile_otherwise",
        "5A.2.1.3",
        "The stress percentile where the mean is zero or below.",
        PERCENTILE,
        {ALWAYS: "90"},
    ),
    Parameter(
        "stress_method",
        "5A.2.1.3",
        "blended weights each year's percentile; pooled takes one over both years.",
        OneOf(["blended", "pooled"]),
        {ALWAYS: "blended"},
    ),
    Parameter(
        "missing_hours_limit",
        "5A.2",
        "The share of a year's class hours that may lack prices, everywhere or at one location.",
        SHARE,
        {ALWAYS: "0.05"},
    ),
    Parameter(
        "netting_share",
        "5A.3.5",
        "The share of positive self-conversions that offsets negative ones.",
        SHARE,
        {ALWAYS: "0", date(2014, 5, 1): "0.9"},
    ),
    Parameter(
        "curve_test",
        "5A.4.2",
        "segments tests every 0.1 MW of a sloped curve; points suits curves that are steps.",
        OneOf(["segments", "points"]),
        {ALWAYS: "segments"},
    ),
    Parameter(
        "seasonal_bids",
        "5A.4.1",
        "tariff nets a bid's whole season; as_held nets one month of a positive reference price.",
        OneOf(["tariff", "as_held"]),
        {ALWAYS: "tariff"},
    ),
    Parameter(
        "cure_business_days",
        "5A.8.1",
        "The Business Days from a notice's receipt to its deadline.",
        _small_count,
        {ALWAYS: "2"},
    ),
    Parameter(
        "minimum_per_mwh",
        "none",
        "The least requirement, in dollars for each unsettled MWh held and each MWh bid for.",
        Number(4, Decimal(0), Decimal(1_000)),
        {ALWAYS: "0"},
    ),
    Parameter(
        "mark_to_auction",
        "none",
        "on adds the portfolio's net fall from its purchase prices to the latest clearing prices.",
        OneOf(["off", "on"]),
        {ALWAYS: "off"},
    ),
    Parameter(
        "returns_per_month",
        "5A.10",
        "How many returns a customer may ask for in a calendar month. One is always allowed.",
        lambda text: None if text.lower() == "unlimited" else _small_count(text),
        {ALWAYS: "unlimited"},
    ),
)


def policy_from(values: Mapping[str, Any]) -> Policy:
    """Make a policy of the settings' values, given by name."""
    names = (field.name for field in fields(Policy) if field.name != "edition")
    return Policy(**{name: values[name] for name in names})


def tariff_values(day: date) -> dict[str, Any]:
    """The tariff's own value of each setting on a day."""
    return {parameter.name: parameter.value_on(day) for parameter in PARAMETERS}


def tariff_policy(day: date, overrides: Iterable[str] = ()) -> Policy:
    """The tariff's own policy on a day, with each `name=value` applied. It needs no database."""
    return policy_from(tariff_values(day) | read_assignments(overrides, PARAMETERS))
