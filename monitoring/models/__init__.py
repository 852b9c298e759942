from monitoring.models.cases import Case, ChangedDay, Hit, Study, StudyVoid
from monitoring.models.filings import Exemption, Filing, Offer
from monitoring.models.operation import (
    BindingHour,
    FacilityEvent,
    Factor,
    Obligation,
    ResourceHour,
    StoredPenalty,
)
from monitoring.models.resources import Area, Resource

__all__ = [
    "Area",
    "BindingHour",
    "Case",
    "ChangedDay",
    "Exemption",
    "FacilityEvent",
    "Factor",
    "Filing",
    "Hit",
    "Obligation",
    "Offer",
    "Resource",
    "ResourceHour",
    "StoredPenalty",
    "Study",
    "StudyVoid",
]
