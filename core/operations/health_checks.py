"""What an operator watches. Each app declares its checks and gauges in its `health` module."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from django.db import Error
from prometheus_client.core import GaugeMetricFamily

from core.plugins.registry import Registry

OK, DOWN = "ok", "down"


@dataclass(frozen=True)
class Check:
    name: str
    passes: Callable[[], bool]
    otherwise: str = DOWN

    def outcome(self) -> str:
        try:
            return OK if self.passes() else self.otherwise
        except Error:
            return DOWN if self.name == "database" else "unknown"


@dataclass(frozen=True)
class Gauge:
    name: str
    help: str
    read: Callable[[], Mapping[str, float]]
    """A figure for each value of the label. With nothing to measure it is empty, not zero."""
    label: str = ""


checks: Registry[Check] = Registry("check", module="health")
gauges: Registry[Gauge] = Registry("gauge", module="health")


def outcomes() -> dict[str, str]:
    return {check.name: check.outcome() for check in checks}


class Collector:
    """Gives Prometheus the desk's state, as the database has it at that moment."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        found = outcomes()
        passing = {name: float(outcome == OK) for name, outcome in found.items()}
        yield _family(Gauge("check_ok", "1 if the health check passes.", passing.copy, "check"))
        if found["database"] == OK:
            yield from map(_family, gauges)


def _family(gauge: Gauge) -> GaugeMetricFamily:
    labels = [gauge.label] if gauge.label else []
    family = GaugeMetricFamily(f"tariffdesk_{gauge.name}", gauge.help, labels=labels)
    for value, figure in gauge.read().items():
        family.add_metric([value] * len(labels), figure)
    return family
