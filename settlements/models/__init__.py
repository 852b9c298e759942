from settlements.models.carve_outs import Agreement, AgreementAmendment, CarveOutSchedule
from settlements.models.runs import OperatingDay, Position, Review, Settlement, Statement
from settlements.models.schedules import Contract, ContractAmendment, Schedule, Submittal

__all__ = [
    "Agreement",
    "AgreementAmendment",
    "CarveOutSchedule",
    "Contract",
    "ContractAmendment",
    "OperatingDay",
    "Position",
    "Review",
    "Schedule",
    "Settlement",
    "Statement",
    "Submittal",
]
