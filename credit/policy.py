"""The desk's credit policy: the settings in `credit.parameters`, with staff's changes to them."""

from collections.abc import Iterable
from datetime import date

from core.values.policy import overridden, parameters, settings_on
from credit.parameters import PARAMETERS, policy_from
from credit.rules.policy import Policy

for parameter in PARAMETERS:
    parameters.add(parameter)


def policy_on(day: date, version: int = 0, overrides: Iterable[str] = ()) -> Policy:
    """The policy in force on a day, at one version of the settings, with each `name=value`."""
    return policy_from(overridden(settings_on(day, version), overrides))
