"""The kinds of record that staff add, correct and void, and the figures that a preview shows."""

from credit.records import accounts, charges, customers, figures, security, settled_day, tcrs

__all__ = ["accounts", "charges", "customers", "figures", "security", "settled_day", "tcrs"]
