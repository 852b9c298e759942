"""Questions that store nothing: what a request would owe, and whether an upgrade is needed."""

from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from core.values import clock
from core.values.money import to_units
from core.values.problems import Problem, Refused, listed, unknown
from crediting import models
from crediting.columns import service_faults
from crediting.rules.replacing import tenths_in_force
from crediting.rules.terms import LAST_NAME, TDF_PLACES, Study
from crediting.services import stored
from crediting.services.factors import GridFactors, branch_of, bus_row, require_grid
from crediting.services.figures import Row, finding_row, upgrade_names
from crediting.services.runs import current_accounts, stacks_for

if TYPE_CHECKING:
    from market.rules.grid import Floats, Grid


def what_if(asked: Mapping[str, Any], given: Mapping[str, Decimal] | None) -> list[Row]:
    """On today's stacks. A long-term request is judged as a study of its own, ending today."""
    for column, message in service_faults(asked):
        raise Refused(Problem(message, column=column))
    factors = _factors(asked, given)
    now, terms = clock.now(), {name: asked[name] for name in ("start", "stop", "mw", "rate")}
    row = models.Reservation(
        pk=0, customer_id=0, queued=now, profile=asked["profile"] or "all", **terms
    )
    row.factors = stored.packed_factors(factors)
    study = Study(now.date(), LAST_NAME) if asked["term"] == "long" else None
    request = stored.request_of(row, {})._replace(study=study)
    stacks = stacks_for([request], current_accounts(factors), filter(None, [study]))
    judged = (
        stacks.judge_study(study, [request])[0]
        if study
        else stacks.judge_short(request, now.date())
    )
    names = upgrade_names()
    return [finding_row(finding, names) for finding in judged.findings]


def _factors(asked: Mapping[str, Any], given: Mapping[str, Decimal] | None) -> dict[int, int]:
    if given is None:
        if not (asked["source"] and asked["sink"]):
            raise Refused("Give its factors, or a source and a sink on the grid.")
        return GridFactors().between(
            asked["source"], asked["sink"], (asked["start"], asked["stop"])
        )
    ids = dict(models.Upgrade.objects.values_list("name", "pk"))
    for name in given.keys() - ids.keys():
        raise Refused(Problem(unknown("upgrade", name, ids), column="factors"))
    return {ids[name]: to_units(tdf, TDF_PLACES) for name, tdf in given.items()}


def need_check(upgrade: models.Upgrade, study: models.Study, notes: list[str]) -> list[Row]:
    """The overloads with the upgrade removed, on the grid's own dispatch plus long-term service."""
    from crediting.rules.need import (
        overloads,
        without_upgrade,
    )  # Needs SciPy, which is slow to load.

    whole, old = require_grid(), upgrade.rating_before
    grid = without_upgrade(whole, branch_of(upgrade, whole)[0], None if old is None else float(old))
    if islanded := grid.islanded():
        raise Refused(
            f"Without {upgrade}, bus {listed(islanded)} is cut off, so it is plainly needed."
        )
    injections = _service_before_and_after(study, grid)
    branch, sign = branch_of(upgrade, whole)
    added = sign * (whole.flows(injections[1]) - whole.flows(injections[0]))[branch]
    way = "reverse" if added < 0 else "forward"
    notes.append(f"{study}'s service puts {abs(added):,.1f} MW on {upgrade}, {way} by its factors.")
    found, splitting = overloads(grid, *injections)
    if splitting:
        notes.append(
            f"Not tested, because they would split the grid: outages of {listed(splitting)}."
        )
    if found:
        notes.append(f"Without {upgrade}, the grid is overloaded once {study} is added.")
    return [
        {
            name: Decimal(f"{value:.1f}") if name.endswith("mw") else value
            for name, value in each._asdict().items()
        }
        for each in sorted(found, key=lambda each: each.rating_mw - each.flow_mw)
    ]


def _service_before_and_after(study: models.Study, grid: "Grid") -> "Floats":
    """What long-term service injects at each bus, without the study's own and with it."""
    known = stored.studies()
    rows = {row.pk: row for row in models.Reservation.objects.exclude(study=None)}
    requests, own = [stored.request_of(row, known) for row in rows.values()], known[study.pk]
    injections = np.zeros((2, len(grid.buses)))
    for case, granted in enumerate(([each for each in requests if each.study != own], requests)):
        for pk, tenths in tenths_in_force(granted, own).items():
            try:
                injections[case, bus_row(rows[pk].source, grid)] += tenths / 10
                injections[case, bus_row(rows[pk].sink, grid)] -= tenths / 10
            except Refused as refusal:
                raise Refused(
                    f"{rows[pk]} needs a source and a sink on the grid: {refusal}"
                ) from None
    return injections
