from monitoring.loaders import binding, operation, resources

__all__ = ["binding", "operation", "resources"]
