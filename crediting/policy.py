from decimal import Decimal

from core.files.tables.cells import Number
from core.values.parameters import ALWAYS, Parameter
from core.values.policy import parameters

parameters.add(
    Parameter(
        "tdf_cut_off",
        "Z2",
        "The smallest distribution factor that has an impact on an upgrade.",
        Number(4, Decimal(0), Decimal(1)),
        {ALWAYS: "0.03"},
    )
)
