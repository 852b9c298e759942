"""Declare a report once, and it has a `report` command, a page and exports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pyarrow as pa

from core.access.audit import Actor
from core.jobs.progress import Progress, silent
from core.plugins.registry import Registry
from core.reports.charts import Chart
from core.reports.options import Options


@dataclass
class Request:
    options: dict[str, Any]
    progress: Progress = silent
    notes: list[str] = field(default_factory=list)
    """What the reader should know about the result. A command sends these to standard error."""
    chart: Chart | None = None
    """A report sets this to have it drawn above its rows."""
    by: Actor = None


class Report:
    name: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[str]
    permission: ClassVar[str]
    options: ClassVar[type[Options]] = Options
    units: ClassVar[Mapping[str, str]] = {}
    """For a page's headings. A column of money is in dollars unless it is named here."""
    own_page: ClassVar[str] = ""
    """For one too slow for a request: the route, taking its name, that runs it as a job."""
    when_empty: ClassVar[str] = "There is nothing to show."

    def build(self, request: Request) -> pa.Table:
        """A column whose name starts with an underscore is only there for `link`."""
        raise NotImplementedError

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str | None:
        """The address of a row's workings."""
        return None


reports: Registry[Report] = Registry("report", module="reports")
