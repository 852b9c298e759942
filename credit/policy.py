"""The desk's credit policy: the settings in `credit.parameters`, with staff's changes to them."""

from collections.abc import Iterable
from datetime import date

from core.files.tables.cells import MONEY_FROM_ZERO
from core.values.parameters import ALWAYS, Parameter
from core.values.policy import overridden, parameters, settings_on
from credit.parameters import PARAMETERS, policy_from
from credit.rules.policy import Policy

THRESHOLDS = (
    Parameter(
        "security_threshold",
        "none",
        "The most new security, in dollars, that staff enter for one customer in a day without a "
        "second person.",
        MONEY_FROM_ZERO,
        {ALWAYS: "1000000"},
    ),
    Parameter(
        "payment_threshold",
        "none",
        "The same for the payments and credits by which a customer's unpaid charges fall.",
        MONEY_FROM_ZERO,
        {ALWAYS: "250000"},
    ),
)
"""They decide who may enter an amount, and play no part in a requirement."""

for parameter in (*PARAMETERS, *THRESHOLDS):
    parameters.add(parameter)


def policy_on(day: date, version: int = 0, overrides: Iterable[str] = ()) -> Policy:
    """The policy in force on a day, at one version of the settings, with each `name=value`."""
    return policy_from(overridden(settings_on(day, version), overrides))
