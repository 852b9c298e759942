"""A MATPOWER file as a case of one hour, with every generator in service running."""

from itertools import pairwise
from math import isfinite
from typing import Any

import numpy as np

from commitment.rules.case import Case, Resource
from core.files.tables.sources import Source
from market.matpower import GEN_BUS, GEN_STATUS, CaseFile, read_grid

PMAX, PMIN = 8, 9
PIECEWISE, POLYNOMIAL = 1, 2
LEFT_OUT = {"reserves": "reserve zones", "if": "interface limits", "softlims": "soft limits"}


def read_grid_case(source: Source, notes: list[str]) -> Case:
    grid, file = read_grid(source, notes), CaseFile(source)
    generators, lines = file.matrix("gen", PMIN + 1)
    costs = file.rows("gencost")
    if len(costs) < len(generators):
        raise source.refusal(f"has {len(generators)} generators, and costs for only {len(costs)}.")
    resources = []
    for number, (row, line, (cost_line, cost)) in enumerate(
        zip(generators, lines, costs, strict=False), 1
    ):
        if row[GEN_STATUS] <= 0:
            continue
        if not (isfinite(row[PMIN]) and row[PMIN] <= row[PMAX]):
            raise source.refusal(
                f"generator {number} has a minimum of {row[PMIN]:g} above its maximum of "
                f"{row[PMAX]:g}.",
                line,
            )
        try:
            terms = _cost_terms(cost)
        except ValueError as error:
            raise source.refusal(f"generator {number}'s cost {error}.", cost_line) from None
        low, high = row[[PMIN]], row[[PMAX]]
        resources.append(
            Resource(
                f"G{number}",
                "self",
                low,
                high,
                low,
                high,
                np.zeros(1, bool),
                is_on=True,
                bus=int(row[GEN_BUS]),
                **terms,
            )
        )
    if not resources:
        raise source.refusal("has no generator in service.")
    notes += [
        f"{source.name}: its {what} are left out."
        for key, what in LEFT_OUT.items()
        if f"mpc.{key}." in file.text
    ]
    if any(0 < abs(limit) < 180 for _, row in file.rows("branch") for limit in row[11:13]):
        notes.append(f"{source.name}: its limits on angles are left out.")
    load, none = np.array([grid.demands.sum()]), np.zeros(1)
    return Case(load, none, none, none, none, none, resources, grid=grid)


def _cost_terms(row: list[float]) -> dict[str, Any]:
    if (
        len(row) < 4
        or row[0] not in (PIECEWISE, POLYNOMIAL)
        or not all(abs(each) < 1e12 for each in row)
    ):
        raise ValueError("is neither piecewise linear (1) nor polynomial (2), in finite numbers")
    wanted = int(row[3]) * (2 if row[0] == PIECEWISE else 1)
    if not 0 <= wanted <= len(row) - 4:
        raise ValueError(f"needs {wanted} numbers after its count, and has {len(row) - 4}")
    numbers = row[4 : 4 + wanted]
    if row[0] == POLYNOMIAL:
        *higher, square, slope, constant = [0, 0, 0, *numbers]
        if any(higher) or square < 0:
            raise ValueError("must be linear, or quadratic with a rising slope")
        return {"curve": [(0, slope)], "quadratic": square, "no_load": constant}
    points = list(zip(numbers[::2], numbers[1::2], strict=True))
    if len(points) < 2 or any(later[0] <= point[0] for point, later in pairwise(points)):
        raise ValueError("needs two or more points, at rising outputs")
    curve = [
        (mw, (cost - cost_before) / (mw - mw_before))
        for (mw_before, cost_before), (mw, cost) in pairwise(points)
    ]
    return {"curve": curve, "no_load": points[0][1] - curve[0][1] * points[0][0]}
