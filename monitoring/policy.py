from datetime import date
from decimal import Decimal

from core.files.tables.cells import Number
from core.values.parameters import ALWAYS, Parameter
from core.values.policy import parameters

parameters.add(
    Parameter(
        "impact_threshold",
        "AF 3.7",
        "The rise in a price or a make-whole payment, in $/MWh, that fails the impact test.",
        Number(2, Decimal(0), Decimal(100_000)),
        {ALWAYS: "5", date(2014, 9, 1): "15", date(2015, 3, 1): "25"},
    )
)
