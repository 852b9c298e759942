from settlements.models.carve_outs import Agreement, CarveOutSchedule
from settlements.models.runs import OperatingDay, Position, Settlement, Statement
from settlements.models.schedules import Contract, Schedule, Submittal

__all__ = [
    "Agreement",
    "CarveOutSchedule",
    "Contract",
    "OperatingDay",
    "Position",
    "Schedule",
    "Settlement",
    "Statement",
    "Submittal",
]
