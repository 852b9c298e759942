from crediting.models.ledger import (
    Booking,
    Cause,
    Contribution,
    InterestRate,
    Payment,
    RateChange,
    Unbooked,
)
from crediting.models.progress import Correction, Progress, Wait
from crediting.models.reservations import Determination, Reservation
from crediting.models.upgrades import Need, RollIn, Study, Upgrade

__all__ = [
    "Booking",
    "Cause",
    "Contribution",
    "Correction",
    "Determination",
    "InterestRate",
    "Need",
    "Payment",
    "Progress",
    "RateChange",
    "Reservation",
    "RollIn",
    "Study",
    "Unbooked",
    "Upgrade",
    "Wait",
]
