"""The margin model's k, with staff's changes to it."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from core.values.policy import current_version, overridden, parameters, settings_on
from risk.parameters import MARGIN_K

parameters.add(MARGIN_K)


def k_on(day: date, overrides: Iterable[str] = ()) -> Decimal:
    k: Decimal = overridden(settings_on(day, current_version()), overrides)[MARGIN_K.name]
    return k
