from monitoring.loaders import binding, operation, resources, threshold

__all__ = ["binding", "operation", "resources", "threshold"]
