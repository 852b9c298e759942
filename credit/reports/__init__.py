from credit.reports import reference_prices, requirements

__all__ = ["reference_prices", "requirements"]
