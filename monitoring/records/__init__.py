"""The monitor's kinds of record, and the figures that a preview shows."""

from monitoring.records import figures, filings, operation, resources, studies

__all__ = ["figures", "filings", "operation", "resources", "studies"]
