"""The settlement records that staff can list, add, correct and void, and a preview's figures."""

from settlements.records import agreements, figures, hourly, schedules

__all__ = ["agreements", "figures", "hourly", "schedules"]
