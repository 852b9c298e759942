from monitoring.reports import areas, cases, divergence, must_offer

__all__ = ["areas", "cases", "divergence", "must_offer"]
