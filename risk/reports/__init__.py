from risk.reports import attribution, backtests, forecast, netting, policies, stress

__all__ = ["attribution", "backtests", "forecast", "netting", "policies", "stress"]
