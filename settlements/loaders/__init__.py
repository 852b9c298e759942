from settlements.loaders import agreements, positions, schedules

__all__ = ["agreements", "positions", "schedules"]
