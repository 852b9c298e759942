"""Offers, cost filings and exceptions from files, for any day.

The API holds a participant to the deadlines. A file is the monitor's record of what was sent, so
each row says which deadline it met.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any, ClassVar

from rest_framework import serializers

from core.files.kinds import Load, ReadFile, TableLoader, changes, loaders, names_known
from core.files.one_record_a_row import RecordLoader
from core.files.tables.cells import OneOf, yes_or_no
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.records.observing import point_out
from core.storage.bulk import matching
from core.values import clock
from monitoring.api.bodies import NewFilingSerializer, NewOfferSerializer, require_complete
from monitoring.columns import EXPLANATION, FIRST_DAY, LAST_DAY, RESOURCE
from monitoring.flat import Layout
from monitoring.loaders.resources import resource_ids
from monitoring.models import Exemption, Filing, Offer, Resource
from monitoring.models.filings import WINDOWS
from monitoring.services import reviews
from monitoring.services.changes import note_days_run, outdated_studies, studied_days
from monitoring.services.filings import MOST_DAYS_AHEAD, VALIDATED

DAY = Column("day", "The operating day.", parse_day, example="2026-06-01", also=("operating day",))
WINDOW = Column(
    "window",
    "The first market that it was in time for: day_ahead (the default), ruc or intra_day.",
    OneOf(WINDOWS, {"da": "day_ahead"}),
    optional=True,
)
HIGHEST_LIKELY_HEAT_RATE = 100
MONITORS_FIGURES_STAND = ("approved", "corrected", "rejected")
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


def tell(sentence: str, load: Load) -> None:
    """Say what is left to do after a load. It is no fault of the file's, so --strict allows it."""
    load.notes.append(sentence)
    if load.is_typed:
        point_out(sentence)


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

    def after(self, record: Any, old: Any, row: Row, load: Load) -> None:
        """Called for each row's record. `old` is the one that stood, which may be the same."""

    def store(self, parsed: list[ReadFile], load: Load) -> None:
        """The window is a part of a row's id, so its default is filled in first."""
        for _, _, rows in parsed:
            for row in rows:
                row.values["window"] = row["window"] or "day_ahead"
        super().store(parsed, load)

    def store_rows(self, rows: list[Row], load: Load) -> None:
        resources = Resource.objects.in_bulk(field_name="name")
        days = {row["day"] for row in rows}
        candidates = matching(self.model._default_manager.order_by("id"), "day", days)
        stored: dict[Any, Any] = {(r.resource_id, r.day, r.window): r for r in candidates}
        changed: list[Offer | Filing] = []
        for row in rows:
            if not names_known(row, "resource", "resource", resources, load):
                continue
            resource = resources[row["resource"]]
            old = stored.get((resource.pk, row["day"], row["window"]))
            if row["day"] > clock.today() + timedelta(days=MOST_DAYS_AHEAD):
                load.problems.add(row.problem("day", f"is more than {MOST_DAYS_AHEAD} days ahead."))
            elif record := self._store(row, resource, row["window"], old, load):
                self.after(record, old, row, load)
                if record is not old:
                    changed.append(record)
        if days := {each.day for each in changed}:
            named = Resource.objects.filter(pk__in={each.resource_id for each in changed})
            note_days_run(named, since=min(days))
            for sentence in outdated_studies(days):
                tell(sentence, load)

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

    def after(self, record: Filing, old: Filing | None, row: Row, load: Load) -> None:
        if Decimal(record.costs["heat_rates"][-1]["heat_rate"]) > HIGHEST_LIKELY_HEAT_RATE:
            message = "look like Btu/kWh. Expected mmBtu/MWh, which is a thousandth of that."
            load.warn(row.problem("heat_rates", message))
        if old and old is not record and old.is_refused:
            tell(f"The costs of {old} were refused. The new ones count until they are too.", load)
        if old and old is not record and old.corrections and old.status in MONITORS_FIGURES_STAND:
            reviews.carry_corrections(old, record, by=load.by)
            tell(f"The monitor's corrections to the costs of {old} still apply.", load)
        elif row["validated"] and record.status == "submitted":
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

    def store_rows(self, rows: list[Row], load: Load) -> None:
        named = Exemption.objects.filter(resource__name__in={row["resource"] for row in rows})
        before = studied_days(named.all())
        super().store_rows(rows, load)
        for sentence in outdated_studies(before ^ studied_days(named.all())):
            tell(sentence, load)
