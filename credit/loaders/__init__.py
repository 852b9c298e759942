from credit.loaders import charges, contacts, customers, extras, issuers, payments, security, tcrs

__all__ = ["charges", "contacts", "customers", "extras", "issuers", "payments", "security", "tcrs"]
