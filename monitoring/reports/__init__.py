from monitoring.reports import areas, cases, divergence, manual, must_offer, outages

__all__ = ["areas", "cases", "divergence", "manual", "must_offer", "outages"]
