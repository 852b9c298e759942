from credit.models.contacts import Contact, CustomerWarning, DeskParticulars, Topic
from credit.models.customers import Charge, Customer, SettlementMark
from credit.models.holdings import HoldingEntry, PathFields, Tcr
from credit.models.issuers import Issuer
from credit.models.notices import Notice, NoticeStep, NoticeWatch
from credit.models.payments import ChargePayment
from credit.models.restraints import CreditHold, ExtraRequirement
from credit.models.runs import Requirement, Run
from credit.models.security import Security, SecurityDocument, SecurityEntry, SecurityReturn
from credit.models.transfers import Transfer, TransferItem

__all__ = [
    "Charge",
    "ChargePayment",
    "Contact",
    "CreditHold",
    "Customer",
    "CustomerWarning",
    "DeskParticulars",
    "ExtraRequirement",
    "HoldingEntry",
    "Issuer",
    "Notice",
    "NoticeStep",
    "NoticeWatch",
    "PathFields",
    "Requirement",
    "Run",
    "Security",
    "SecurityDocument",
    "SecurityEntry",
    "SecurityReturn",
    "SettlementMark",
    "Tcr",
    "Topic",
    "Transfer",
    "TransferItem",
]
