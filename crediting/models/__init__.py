from crediting.models.ledger import Booking, Contribution, InterestRate, Unbooked
from crediting.models.reservations import Determination, Reservation
from crediting.models.upgrades import Study, Upgrade

__all__ = [
    "Booking",
    "Contribution",
    "Determination",
    "InterestRate",
    "Reservation",
    "Study",
    "Unbooked",
    "Upgrade",
]
