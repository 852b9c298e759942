from credit.models.customers import Charge, Customer, SettlementMark
from credit.models.holdings import HoldingEntry, PathFields, Tcr
from credit.models.notices import Notice, NoticeStep, NoticeWatch
from credit.models.runs import Requirement, Run
from credit.models.security import Security, SecurityEntry, SecurityReturn
from credit.models.transfers import Transfer, TransferItem

__all__ = [
    "Charge",
    "Customer",
    "HoldingEntry",
    "Notice",
    "NoticeStep",
    "NoticeWatch",
    "PathFields",
    "Requirement",
    "Run",
    "Security",
    "SecurityEntry",
    "SecurityReturn",
    "SettlementMark",
    "Tcr",
    "Transfer",
    "TransferItem",
]
