"""What a preview shows: each owner's must-offer penalties for the days that a step touches."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal

from core.records.effects import Figures, Gauge, gauges
from core.values.money import ZERO
from market.rules.calendar import hours_of
from monitoring.models import Obligation
from monitoring.services.penalties import standing_penalties

HEADING = "Must-offer penalties"


@gauges.register
class PenaltyFigures(Gauge):
    name = "penalties"
    party = "Owner"

    def read(self, parties: Collection[date] | None) -> Mapping[str, Figures]:
        """`parties` are operating days. An owner whose obligation is voided owes nothing."""
        owed: dict[str, Decimal] = {}
        for day in parties or ():
            obliged = Obligation.with_voided.filter(hour__in=hours_of(day))
            for code in obliged.values_list("owner__code", flat=True).distinct():
                owed.setdefault(code, ZERO)
            for each in standing_penalties(day).values():
                owed[each.owner.code] += each.amount
        return {code: {HEADING: amount} for code, amount in owed.items()}
