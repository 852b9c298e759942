from credit.reports import issuers, notices, reference_prices, requirements

__all__ = ["issuers", "notices", "reference_prices", "requirements"]
