"""Offers, cost filings and exceptions, as records. A corrected offer or filing is a later one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from django.db.models import Exists, Model, OuterRef, Q, QuerySet

from core.access.audit import Actor
from core.files.tables.rows import Column
from core.jobs.locks import lock
from core.records.kinds import M, record_kinds
from core.records.observing import point_out
from monitoring.flat import Layout
from monitoring.loaders.filings import FILING, OFFER, WINDOW
from monitoring.models import Exemption, Filing, Offer, Resource
from monitoring.records.base import DailyRecords, MonitorRecords
from monitoring.services.changes import note_days_run, outdated_studies, studied_days

KEY = ("resource_id", "day", "window")
REQUIRED_WINDOW = replace(WINDOW, optional=False, help="The first market that it was in time for.")


def _is_newest(model: type[Model], key: Sequence[str]) -> Q:
    alike = model._default_manager.filter(**{name: OuterRef(name) for name in key})
    return Q(~Exists(alike.filter(pk__gt=OuterRef("pk"))), voided=None)


def _lock_resources(records: Sequence[Any]) -> None:
    lock(*{f"resource {each.resource_id}" for each in records})


class SubmittedRecords(DailyRecords[M]):
    """Most of its columns are kept in JSON, as the API's body."""

    layout: ClassVar[Layout]

    @property
    def columns(self) -> Sequence[Column]:
        """The form begins with the ID, and then what is required."""
        resource, day, *others = (each for each in self.loader.columns if each is not WINDOW)
        return [resource, day, REQUIRED_WINDOW, *sorted(others, key=lambda each: each.optional)]

    def stands(self) -> Q:
        return _is_newest(self.model, KEY)

    def values_of(self, records: QuerySet[Any]) -> Iterable[tuple[int, dict[str, Any]]]:
        for each in records.select_related("resource").iterator(2_000):
            key = {"resource": each.resource.name, "day": each.day, "window": each.window}
            yield each.pk, key | self._terms_of(each)

    def lock(self, records: Sequence[M]) -> None:
        _lock_resources(records)

    def withdraw(self, records: Sequence[Any], reason: str, by: Actor) -> None:
        """Those that it superseded go with it, or one of them would stand in its place."""
        versions = [version for each in records for version in self._versions_of(each)]
        super().withdraw(versions, reason, by)
        days = {each.day for each in records}
        resources = Resource.objects.filter(pk__in={each.resource_id for each in records})
        note_days_run(resources, since=min(days))
        for sentence in outdated_studies(days):
            point_out(sentence)

    def _terms_of(self, record: Any) -> dict[str, Any]:
        body = self.loader.body_of(record)  # type: ignore[attr-defined]
        return self.layout.flat(body)

    def _versions_of(self, record: M) -> QuerySet[M]:
        return self.model._default_manager.filter(**{name: getattr(record, name) for name in KEY})


@record_kinds.register
class Offers(SubmittedRecords[Offer]):
    name = "offers"
    model = Offer
    layout = OFFER
    lookups = {**MonitorRecords.lookups, **dict.fromkeys(OFFER.cells, "terms")}
    readers = {name: cell.read for name, cell in OFFER.cells.items()}
    lead = "What an owner offered for one day. The deadlines do not apply here."
    void_help = "The resource then has no offer for this day in this window."


@record_kinds.register
class Filings(SubmittedRecords[Filing]):
    name = "cost-filings"
    model = Filing
    layout = FILING
    lookups = {
        **MonitorRecords.lookups,
        **{name: cell.path[0] for name, cell in FILING.cells.items()},
        "validated": "status",
    }
    readers = {name: cell.read_within for name, cell in FILING.cells.items()}
    lead = (
        "An owner's cost data for one day, as it sent them. The monitor's own figures go on the "
        "filing's page afterwards."
    )
    void_help = (
        "Costs that were entered by mistake. The resource's last filing before this one then "
        "stands. To turn down what an owner did send, refuse it on its own page instead."
    )

    def resting_on(self, record: Filing) -> Iterator[str]:
        statuses = set(self._versions_of(record).values_list("status", flat=True))
        if "disputed" in statuses:
            yield "its owner's dispute, which is still open"
        if "upheld" in statuses:
            yield "the dispute that its owner won"

    def _terms_of(self, record: Filing) -> dict[str, Any]:
        """Validated is what a file can say: that the costs are accepted just as they are."""
        is_accepted = record.status in ("approved", "corrected") and not record.corrections
        return super()._terms_of(record) | {"validated": is_accepted or None}


@record_kinds.register
class Exemptions(MonitorRecords[Exemption]):
    name = "mitigation-exceptions"
    model = Exemption
    lead = "An owner's explanation of offers above their thresholds. It then waits for a decision."
    void_help = "It then covers no day. To stop one from today on, end it on its own page instead."

    def stands(self) -> Q:
        return _is_newest(Exemption, ("resource_id", "first_day"))

    def lock(self, records: Sequence[Exemption]) -> None:
        _lock_resources(records)

    def withdraw(self, records: Sequence[Exemption], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        for sentence in outdated_studies(studied_days(records)):
            point_out(sentence)
