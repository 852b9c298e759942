from monitoring.models.cases import Case, Hit, Study
from monitoring.models.filings import Exemption, Filing, Offer
from monitoring.models.operation import BindingHour, FacilityEvent, Factor, Obligation, ResourceHour
from monitoring.models.resources import Area, Resource

__all__ = [
    "Area",
    "BindingHour",
    "Case",
    "Exemption",
    "FacilityEvent",
    "Factor",
    "Filing",
    "Hit",
    "Obligation",
    "Offer",
    "Resource",
    "ResourceHour",
    "Study",
]
