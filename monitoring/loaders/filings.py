"""Offers, cost filings and exceptions from files, for any day.

The API holds a participant to the deadlines. A file is the monitor's record of what was sent, so
each row says which deadline it met.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any, ClassVar

from rest_framework import serializers

from core.files.kinds import Load, TableLoader, changes, loaders, names_known
from core.files.one_record_a_row import RecordLoader
from core.files.tables.cells import OneOf, yes_or_no
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.storage.bulk import matching
from core.values import clock
from monitoring.api.bodies import NewFilingSerializer, NewOfferSerializer, require_complete
from monitoring.columns import EXPLANATION, FIRST_DAY, LAST_DAY, RESOURCE
from monitoring.flat import Layout
from monitoring.loaders.resources import resource_ids
from monitoring.models import Exemption, Filing, Offer, Resource
from monitoring.models.filings import WINDOWS
from monitoring.services import reviews
from monitoring.services.changes import note_days
from monitoring.services.filings import MOST_DAYS_AHEAD, VALIDATED

DAY = Column("day", "The operating day.", parse_day, example="2026-06-01", also=("operating day",))
WINDOW = Column(
    "window",
    "The first market that it was in time for: day_ahead (the default), ruc or intra_day.",
    OneOf(WINDOWS, {"da": "day_ahead"}),
    optional=True,
)
OFFER = Layout(NewOfferSerializer, "resource", "day")
FILING = Layout(NewFilingSerializer, "resource", "day")
OFFER_EXAMPLE = {"curve": "50@20 90@30.5", "start_up": "300", "no_load": "40"}
FILING_EXAMPLE = {
    "heat_rates": "50@9.5 90@10",
    "fuel_price": "3",
    "start_up_fuel": "100",
    "no_load_fuel": "12",
    "fuel_policy": "Spot gas at the daily index",
}


class SubmittedLoader(TableLoader):
    """A changed row is kept as a later submission, so what its owner first sent stays on record."""

    model: ClassVar[type[Offer] | type[Filing]]
    layout: ClassVar[Layout]
    serializer: ClassVar[type[serializers.Serializer[Any]]]
    identity = ("resource", "day", "window")

    def body_of(self, record: Any) -> Mapping[str, Any]:
        """A stored record, as the API's body."""
        raise NotImplementedError

    def fields_of(self, body: dict[str, Any], resource: Resource) -> dict[str, Any]:
        """A checked body, as a record's fields."""
        raise NotImplementedError

    def after(self, record: Any, row: Row, load: Load) -> None:
        """Called for each row's record, new or not."""

    def store_rows(self, rows: list[Row], load: Load) -> None:
        resources = Resource.objects.in_bulk(field_name="name")
        days = {row["day"] for row in rows}
        candidates = matching(self.model._default_manager.order_by("id"), "day", days)
        stored: dict[Any, Any] = {(r.resource_id, r.day, r.window): r for r in candidates}
        seen = set()
        for row in rows:
            if not names_known(row, "resource", "resource", resources, load):
                continue
            resource, window = resources[row["resource"]], row["window"] or "day_ahead"
            if (key := (resource.pk, row["day"], window)) in seen:
                load.problems.add(row.problem("window", "an earlier row is for it too. Keep one."))
            elif row["day"] > clock.today() + timedelta(days=MOST_DAYS_AHEAD):
                load.problems.add(row.problem("day", f"is more than {MOST_DAYS_AHEAD} days ahead."))
            elif record := self._store(row, resource, window, stored.get(key), load):
                self.after(record, row, load)
            seen.add(key)
        note_days(days)

    def _store(self, row: Row, resource: Resource, window: str, old: Any, load: Load) -> Any:
        """A column that the file lacks stays as it was."""
        was = self.layout.flat(self.body_of(old)) if old else {}
        given = self.layout.nested(was | row.values)
        try:
            body = self.serializer().run_validation(
                given | {"resource": resource.name, "day": str(row["day"])}
            )
            del body["resource"], body["day"]
            fields = self.fields_of(body, resource)
        except serializers.ValidationError as error:
            for column, message in self.layout.faults(error.detail):
                load.problems.add(row.problem(column, message))
            return None
        if old is None:
            load.counts["added"] += 1
        elif not changes(replace(row, values=self.layout.flat(body)), was, load):
            return old
        record = self.model._default_manager.create(
            resource=resource, day=row["day"], window=window, **fields
        )
        record.refresh_from_db()
        return record


@loaders.register
class OfferLoader(SubmittedLoader):
    name = "offers"
    title = "Resource offers"
    help = "Each resource's offer for a day, past days included."
    permission = "monitoring.add_offer"
    model, layout, serializer = Offer, OFFER, NewOfferSerializer
    columns = (RESOURCE, DAY, *OFFER.columns(OFFER_EXAMPLE), WINDOW)

    def body_of(self, record: Offer) -> Mapping[str, Any]:
        return dict(record.terms)

    def fields_of(self, body: dict[str, Any], resource: Resource) -> dict[str, Any]:
        return {"terms": body}


@loaders.register
class FilingLoader(SubmittedLoader):
    name = "cost-filings"
    title = "Cost filings"
    help = "Each resource's cost data for a day, past days included."
    permission = "monitoring.add_filing"
    model, layout, serializer = Filing, FILING, NewFilingSerializer
    columns = (
        RESOURCE,
        DAY,
        *FILING.columns(FILING_EXAMPLE),
        WINDOW,
        Column("validated", "yes if the monitor accepts these costs.", yes_or_no, optional=True),
    )

    def body_of(self, record: Filing) -> Mapping[str, Any]:
        return {"costs": record.costs, "fuel_policy": record.fuel_policy, "claimed": record.claimed}

    def fields_of(self, body: dict[str, Any], resource: Resource) -> dict[str, Any]:
        require_complete(body["costs"], resource.technology)
        return body | {"technology": resource.technology}

    def after(self, record: Filing, row: Row, load: Load) -> None:
        if row["validated"] and record.status == "submitted":
            reviews.validate(record, {}, by=load.by, reason="Accepted as it was loaded.")
            load.counts["validated"] += 1
        elif row["validated"] is False and record.status in VALIDATED:
            message = "it has been validated. Refuse it on its own page instead."
            load.problems.add(row.problem("validated", message))


@loaders.register
class ExemptionLoader(RecordLoader):
    name = "mitigation-exceptions"
    title = "Mitigation exceptions"
    help = "Owners' explanations of offers above their thresholds. Each waits for a decision."
    permission = "monitoring.add_exemption"
    model, identity = Exemption, ("resource", "first_day")
    columns = (
        RESOURCE,
        FIRST_DAY,
        LAST_DAY,
        Column("explanation", "The owner's.", EXPLANATION, example="Pipeline work means oil"),
    )

    def references(self, rows: list[Row], load: Load) -> Mapping[str, Mapping[str, int]]:
        return {"resource": resource_ids()}
