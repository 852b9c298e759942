"""Must-offer penalties follow the prices, and reach their owners' statements."""

from collections.abc import Iterator
from datetime import date

from core.plugins.events import inputs_changed
from core.values.money import to_units
from market.models import PriceBlock
from market.rules.prices import Market
from monitoring.models import Obligation
from monitoring.services.changes import reassess
from monitoring.services.penalties import standing_penalties
from settlements.extension_points import ExtraLine, extra_lines


@inputs_changed.add
def reassess_repriced_days(price_version: int | None = None, **_: object) -> None:
    if price_version and Obligation.objects.exists():
        blocks = PriceBlock.objects.filter(version=price_version, market=Market.DAY_AHEAD)
        reassess(blocks.values_list("day", flat=True))


@extra_lines.add
def must_offer_penalties(day: date) -> Iterator[ExtraLine]:
    for each in standing_penalties(day).values():
        yield ExtraLine(
            owner=each.owner.code,
            item="must-offer penalty",
            reference="",
            cents=-to_units(each.amount, 2),
            note=each.workings,
            hour=each.hour,
        )
