from credit.loaders import charges, contacts, customers, security, tcrs

__all__ = ["charges", "contacts", "customers", "security", "tcrs"]
