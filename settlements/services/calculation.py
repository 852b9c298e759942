"""Work out an operating day from what is stored. Nothing here writes."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

from core.storage.compression import unpack
from core.values import clock
from market.services.prices import history_at
from settlements.models import Settlement
from settlements.rules.bilateral import stage_at
from settlements.rules.day import Basis, SettledDay, prices_used, settle
from settlements.rules.editions import CURRENT, Edition
from settlements.rules.partial_hours import PartialHour
from settlements.rules.terms import Positions, Prices
from settlements.services import inputs
from settlements.services.positions import last_position, positions_on


@dataclass(frozen=True)
class DayInputs:
    """Everything that one version of a day is worked out from."""

    day: date
    price_version: int
    last_position: int
    basis: Basis

    @classmethod
    def now(cls, day: date) -> Self:
        basis = inputs.basis_of(day, stage_at(day, clock.now()))
        return cls(day, history_at().version, last_position(), basis)

    @classmethod
    def of(cls, settlement: Settlement) -> Self:
        basis = unpack(settlement.basis, Basis)
        return cls(settlement.day_id, settlement.price_version, settlement.last_position, basis)

    @cached_property
    def positions(self) -> Positions:
        return positions_on(self.day, self.last_position)

    @cached_property
    def prices(self) -> Prices:
        return inputs.prices_on(self.day, history_at(self.price_version))

    @cached_property
    def partial_hours(self) -> list[PartialHour]:
        """Only those whose prices the day rests on."""
        found = inputs.partial_hours_on(self.day, history_at(self.price_version))
        used = prices_used(self.positions, self.basis) if found else {}
        return [each for each in found if each.location in used.get((each.hour, each.market), ())]

    def settled(self, edition: Edition = CURRENT) -> SettledDay:
        return settle(self.positions, self.prices, self.basis, edition)
