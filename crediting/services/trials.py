"""Questions that store nothing: what a request would owe, and whether an upgrade is needed."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from django.db.models import Q

from core.values import clock
from core.values.money import to_units
from core.values.problems import Problem, Refused, listed, unknown
from crediting import models
from crediting.columns import service_faults
from crediting.rules.terms import TDF_PLACES, Study
from crediting.rules.timeline import midnight
from crediting.services import stored
from crediting.services.factors import GridFactors, branch_of, bus_row, require_grid
from crediting.services.figures import Row, finding_row, upgrade_names
from crediting.services.runs import current_accounts, stacks_for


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
    study = Study(now.date(), "\U0010ffff") if asked["term"] == "long" else None
    request = stored.request_of(row, {})._replace(study=study)
    stacks = stacks_for([request], current_accounts(factors), filter(None, [study]))
    judged = (
        stacks.judge_study(study, [request], now.date())[0]
        if study
        else stacks.judge_short(request, now.date())
    )
    names = upgrade_names()
    return [finding_row(finding, names) for finding in judged.findings]


def _factors(asked: Mapping[str, Any], given: Mapping[str, Decimal] | None) -> dict[int, int]:
    if given is None:
        if not (asked["source"] and asked["sink"]):
            raise Refused("Give its factors, or a source and a sink on the grid.")
        return GridFactors().between(asked["source"], asked["sink"])
    ids = {name: pk for pk, name in upgrade_names().items()}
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
    so_far = Q(study__completed__lt=study.completed) | Q(
        study__completed=study.completed, study__name__lte=study.name
    )
    granted = list(models.Reservation.objects.filter(so_far, stop__gt=midnight(study.completed)))
    injections = np.zeros((2, len(grid.buses)))
    for case, rows in enumerate(([r for r in granted if r.study_id != study.pk], granted)):
        replaced = {row.replaces_id for row in rows}
        for row in (row for row in rows if row.pk not in replaced):
            try:
                injections[case, bus_row(row.source, grid)] += float(row.mw)
                injections[case, bus_row(row.sink, grid)] -= float(row.mw)
            except Refused as refusal:
                raise Refused(f"{row} needs a source and a sink on the grid: {refusal}") from None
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
