from risk.reports import attribution, backtests, early_warning, forecast, netting, policies, stress

__all__ = ["attribution", "backtests", "early_warning", "forecast", "netting", "policies", "stress"]
