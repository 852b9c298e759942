from credit.reports import notices, reference_prices, requirements

__all__ = ["notices", "reference_prices", "requirements"]
