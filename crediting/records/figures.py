"""What the preview of a crediting step shows: who would pay or get how much."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from core.records.effects import Figures, Gauge, gauges
from core.values.money import from_units
from core.values.problems import Refused
from crediting.models import Contribution, Reservation, Upgrade
from crediting.services import previews
from crediting.services.corrections import GAUGE


@gauges.register
class Adjustments(Gauge):
    name = GAUGE
    party = "Sponsor or payer"

    def read(self, parties: Collection[Any] | None) -> Mapping[str, Figures]:
        """If a missing interest rate stops the job, nothing is known, and the step may go on."""
        try:
            effects = previews.effects()
        except Refused:
            return {code: dict.fromkeys(previews.FIGURES) for code in _parties()}
        return {
            code: {name: from_units(own[name], 2) for name in previews.FIGURES}
            for code, own in ({code: Counter[str]() for code in _parties()} | effects).items()
        }


def _parties() -> set[str]:
    named = (
        Contribution.objects.values_list("sponsor__code", flat=True),
        Reservation.with_voided.values_list("customer__code", flat=True),
        Upgrade.objects.exclude(rolled_in=None).values_list("transmission_owner__code", flat=True),
    )
    return {code for codes in named for code in codes.order_by().distinct() if code}
