"""The monitor's own version of a filing's costs, with any part corrected or rejected (AF 3.5)."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from rest_framework import serializers

from core.values.problems import Problem, Refused, not_among
from monitoring.api.bodies import CostsSerializer
from monitoring.flat import Layout
from monitoring.models import Filing
from monitoring.services.filings import VALIDATED

COSTS = Layout(CostsSerializer)
NEEDED_PARTS = (
    "heat_rates",
    "performance_factor",
    "fuel_price",
    "start_up",
    "no_load",
    "load_reduction",
)
"""No mitigated offer can do without these. The other parts are claims, which count as zero."""
PARTS = [str(name) for name in CostsSerializer().fields if str(name) != "restriction"]
NO_LOAD_APPROACHES = ({"no_load_fuel"}, {"no_load_heat_input_at_minimum", "no_load_min_economic"})


def corrections_to(
    filing: Filing, corrected: Mapping[str, Any], rejected: Collection[str]
) -> dict[str, Any]:
    """Each part of the costs that then differs from the owner's, whole.

    `corrected` is by column, as in a file. A rejected claim is dropped. A rejected part that is
    needed goes back to the last approved filing's. A correction outranks a rejection.
    """
    given = {name: value for name, value in corrected.items() if value is not None}
    for name in given.keys() - COSTS.cells.keys():
        raise Refused(not_among("cost", name, COSTS.cells))
    costs = dict(filing.costs)
    for part in rejected:
        costs[part] = _in_place_of(part, filing)
    values = COSTS.flat(costs)
    for approach, other in (NO_LOAD_APPROACHES, NO_LOAD_APPROACHES[::-1]):
        if approach & given.keys():
            values |= dict.fromkeys(other)
    try:
        checked = CostsSerializer().run_validation(COSTS.nested(values | given))
    except serializers.ValidationError as error:
        faults = COSTS.faults(error.detail)
        raise Refused(*(Problem(message, column=name) for name, message in faults)) from None
    stored = json.loads(json.dumps(checked, cls=DjangoJSONEncoder))
    theirs, ours = COSTS.flat(filing.costs), COSTS.flat(stored)
    parts = {cell.path[0] for name, cell in COSTS.cells.items() if ours[name] != theirs[name]}
    return {part: stored.get(part) for part in sorted(parts)}


def corrected_cells(filing: Filing) -> dict[str, Any]:
    """The monitor's figures by column, where they are not the owner's nor come of a rejection."""
    theirs, ours = COSTS.flat(filing.costs), COSTS.flat(filing.costs | filing.corrections)
    return {
        name: ours[name]
        for name, cell in COSTS.cells.items()
        if ours[name] != theirs[name] and cell.path[0] not in filing.rejected_parts
    }


def _in_place_of(part: str, filing: Filing) -> Any:
    if part not in PARTS:
        raise Refused(not_among("part", part, PARTS))
    if part not in NEEDED_PARTS or part not in filing.costs:
        return None
    approved = filing.resource.filings.filter(status__in=VALIDATED, day__lte=filing.day)
    last = approved.exclude(pk=filing.pk).order_by("-day", "-id").first()
    if last is not None:
        costs = last.costs if last.status == "upheld" else last.costs | last.corrections
        if costs.get(part) is not None:
            return costs[part]
    message = "no approved filing has one to use instead. Correct it, or refuse the whole filing."
    raise Refused(Problem(message, column=part))
