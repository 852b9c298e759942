"""Locations and closures, as records that staff add, correct and void."""

from collections.abc import Iterator, Sequence

from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from core.access.audit import Actor
from core.jobs.locks import lock
from core.plugins.events import inputs_changed
from core.records.dependants import pointing_at
from core.records.kinds import RecordKind, record_kinds
from core.records.observing import needs_approval
from market.events import location_users
from market.models import Closure, Location, LocationListing


@record_kinds.register
class Locations(RecordKind[Location]):
    name = "locations"
    model = Location
    identity = ("location",)
    lookups = {"location": "name", "accept_proxy": "accepts_proxy", "effective": ""}
    lead = "A settlement location. Price files register theirs by themselves."
    void_help = "A location that was entered by mistake, and that has never had a price."

    def everything(self) -> QuerySet[Location]:
        listings = LocationListing.objects.filter(location=OuterRef("pk")).order_by("-version_id")
        newest = Subquery(listings.values("accepts_proxy")[:1])
        return Location.with_voided.annotate(accepts_proxy=Coalesce(newest, False))

    def lock(self, records: Sequence[Location]) -> None:
        lock("prices")

    def resting_on(self, record: Location) -> Iterator[str]:
        if record.listings.exists():
            yield "the history of prices"
        yield from pointing_at(record, but=[LocationListing])
        for source in location_users:
            yield from source(record.name)


@record_kinds.register
class Closures(RecordKind[Closure]):
    name = "closures"
    model = Closure
    lead = "A day on which the desk is closed. Deadlines skip it."
    void_help = "The day is a Business Day again. No deadline moves into the past."

    def withdraw(self, records: Sequence[Closure], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        needs_approval("It may bring deadlines forward.")
        inputs_changed.announce(cause="Closures were voided")
