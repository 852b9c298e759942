from credit.reports import issuers, notices, reconcile, reference_prices, requirements

__all__ = ["issuers", "notices", "reconcile", "reference_prices", "requirements"]
