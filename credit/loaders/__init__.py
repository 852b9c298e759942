from credit.loaders import charges, customers, security, tcrs

__all__ = ["charges", "customers", "security", "tcrs"]
