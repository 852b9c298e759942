from credit.models.customers import Charge, Customer, SettlementMark
from credit.models.holdings import HoldingEntry, PathFields, Tcr
from credit.models.runs import Requirement, Run
from credit.models.security import Security, SecurityEntry

__all__ = [
    "Charge",
    "Customer",
    "HoldingEntry",
    "PathFields",
    "Requirement",
    "Run",
    "Security",
    "SecurityEntry",
    "SettlementMark",
    "Tcr",
]
