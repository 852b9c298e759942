"""The margin model's setting. It plays no part in a requirement."""

from decimal import Decimal

from core.files.tables.cells import Number
from core.values.parameters import ALWAYS, Parameter
from risk.rules.model import MOST_K

MARGIN_K = Parameter(
    "margin_k",
    "none",
    "How many times its scale the margin model asks for, before it takes off the expected value.",
    Number(2, Decimal(0), Decimal(MOST_K)),
    {ALWAYS: "2.5"},
)
