from monitoring.loaders import binding, filings, operation, resources, threshold

__all__ = ["binding", "filings", "operation", "resources", "threshold"]
