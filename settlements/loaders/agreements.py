"""Pre-existing contracts, grandfathered agreements and their carve-out schedules."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from core.access.audit import audit
from core.files.kinds import Load, TableLoader, changes, loaders, names_known, parties
from core.files.tables.cells import OneOf
from core.files.tables.rows import Column, Row
from core.jobs.locks import lock
from market.rules.calendar import hour_at, operating_day
from market.rules.locations import path_faults, unknown_location
from market.services.locations import location_ids
from settlements.columns import HOUR_START, MW, PARTIES, TERM
from settlements.models import Agreement, CarveOutSchedule, Contract
from settlements.rules.carve_outs import COMMIT_STATUSES
from settlements.services.inputs import standing_schedules
from settlements.services.runs import SCHEDULES, note_changes

GFA = Column(
    "gfa",
    "The agreement's name.",
    example="GFA1",
    also=("agreement",),
    stored_in="settlements.Agreement.name",
)
ENDS = (
    Column(
        "source",
        "The resource's location, or an interface.",
        example="SPPNORTH_HUB",
        also=("source location",),
    ),
    Column(
        "sink",
        "The load's location, or an interface.",
        example="SPPSOUTH_HUB",
        also=("sink location",),
    ),
)
MAX_MW = Column(
    "max_mw", "The most in any hour.", MW, example="50", also=("maximum", "capacity"), unit="MW"
)


class TermsLoader(TableLoader):
    """Named terms between organisations, at locations, for a span of days."""

    model: ClassVar[Any]
    party_columns: ClassVar[tuple[str, ...]]
    location_columns: ClassVar[tuple[str, ...]]

    def faults(self, row: Row, locations: Mapping[str, int]) -> Iterator[tuple[str, str]]:
        if row["last_day"] and row["last_day"] < row["first_day"]:
            yield "last_day", "is before the first day."

    def after_change(self, stored: Any, row: Row, load: Load) -> None:
        raise NotImplementedError

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock(SCHEDULES)
        locations = location_ids()
        codes = parties((row[name] for row in rows for name in self.party_columns), load)
        ids = dict.fromkeys(self.party_columns, codes) | dict.fromkeys(
            self.location_columns, locations
        )
        known = self.model.objects.select_related(*ids).in_bulk(field_name="name")
        for row in rows:
            if faults := list(self.faults(row, locations)):
                load.problems.add(row.problem(*faults[0]))
                continue
            own = {
                name: row[name]
                for name in ("max_mw", "first_day", "last_day")
                if name in row.values
            }
            terms = own | {f"{name}_id": by_name[row[name]] for name, by_name in ids.items()}
            if (stored := known.get(name := row[self.identity[0]])) is None:
                audit(
                    f"{self.identity[0]}.added",
                    self.model.objects.create(name=name, **terms),
                    by=load.by,
                )
                load.counts["added"] += 1
                continue
            was = {n: getattr(stored, n) for n in own} | {n: str(getattr(stored, n)) for n in ids}
            if changes(row, was, load):
                self.model.objects.filter(pk=stored.pk).update(**terms)
                audit(f"{self.identity[0]}.changed", stored, by=load.by, was=was)
                self.after_change(stored, row, load)


@loaders.register
class ContractLoader(TermsLoader):
    name = "contracts"
    title = "Pre-existing contracts"
    help = (
        "Bilateral contracts from before the Integrated Marketplace. "
        "Loading one records that staff "
        "have verified it, and lets its buyer schedule alone."
    )
    permission = "settlements.add_contract"
    identity = ("contract",)
    model, party_columns, location_columns = Contract, ("buyer", "seller"), ("source",)
    columns = (
        Column(
            "contract",
            "Its name.",
            example="K1",
            also=("name", "id"),
            stored_in="settlements.Contract.name",
        ),
        *PARTIES,
        Column(
            "source",
            "The source of its transmission reservation.",
            example="SPPNORTH_HUB",
            also=("source location",),
        ),
        MAX_MW,
        *TERM,
    )

    def faults(self, row: Row, locations: Mapping[str, int]) -> Iterator[tuple[str, str]]:
        yield from super().faults(row, locations)
        if row["buyer"] == row["seller"]:
            yield "seller", "is the buyer too."
        if row["source"] not in locations:
            yield "source", unknown_location(row["source"], locations)

    def after_change(self, stored: Contract, row: Row, load: Load) -> None:
        if stored.schedules.exists():
            message = "has schedules, which rest on its terms. Load new terms under a new name."
            load.problems.add(row.problem("contract", message))


@loaders.register
class AgreementLoader(TermsLoader):
    name = "gfas"
    title = "Grandfathered agreements"
    help = "GFAs that are carved out. An end is external if its location's type is interface."
    permission = "settlements.add_agreement"
    identity = ("gfa",)
    model, party_columns, location_columns = Agreement, ("owner",), ("source", "sink")
    columns = (
        GFA,
        Column(
            "owner",
            "The GFA Responsible Entity.",
            example="B",
            also=("responsible entity", "asset owner"),
            stored_in="core.Organisation.code",
        ),
        *ENDS,
        MAX_MW,
        *TERM,
    )

    def faults(self, row: Row, locations: Mapping[str, int]) -> Iterator[tuple[str, str]]:
        yield from super().faults(row, locations)
        yield from path_faults(row["source"], row["sink"], locations).items()

    def after_change(self, stored: Agreement, row: Row, load: Load) -> None:
        note_changes(map(operating_day, stored.schedules.values_list("hour", flat=True)))


@loaders.register
class CarveOutLoader(TableLoader):
    name = "gfa-schedules"
    title = "GFA Carve Out schedules"
    help = "Each hour under an agreement. Filling in a blank, such as actual_mwh, needs no update."
    permission = "settlements.add_carveoutschedule"
    identity = ("gfa", "hour_start")
    columns = (
        GFA,
        HOUR_START,
        *ENDS,
        Column("scheduled_mw", "As scheduled day-ahead.", MW, example="40", unit="MW or MWh"),
        Column(
            "actual_mwh",
            "The energy transacted.",
            MW,
            optional=True,
            example="38.5",
            unit="MWh or MW",
        ),
        Column(
            "offered_mw",
            "The source's day-ahead offer, or its import.",
            MW,
            True,
            example="60",
            unit="MW or MWh",
        ),
        Column(
            "commit_status",
            f"The source's: {', '.join(COMMIT_STATUSES)}.",
            OneOf(COMMIT_STATUSES, {"self committed": "self"}),
            optional=True,
            example="market",
        ),
        Column("e_tag", "Needed if an end is external.", optional=True, also=("tag",)),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock(SCHEDULES)
        agreements, locations = dict(Agreement.objects.values_list("name", "pk")), location_ids()
        stored, new = standing_schedules(hour_at(row["hour_start"]) for row in rows), []
        for row in rows:
            faults = path_faults(row["source"], row["sink"], locations)
            for fault in faults.items():
                load.problems.add(row.problem(*fault))
            if not names_known(row, "gfa", "agreement", agreements, load) or faults:
                continue
            key = agreements[row["gfa"]], hour_at(row["hour_start"])
            if (values := _merged(row, stored.get(key), load)) is not None:
                ends = {f"{end}_id": locations[values.pop(end)] for end in ("source", "sink")}
                texts = {name: values[name] or "" for name in ("commit_status", "e_tag")}
                new.append(
                    CarveOutSchedule(agreement_id=key[0], hour=key[1], **values | ends | texts)
                )
        CarveOutSchedule.objects.bulk_create(new, batch_size=2_000)
        note_changes(operating_day(each.hour) for each in new)


def _merged(row: Row, stored: CarveOutSchedule | None, load: Load) -> dict[str, Any] | None:
    """The values to store, or None if there is nothing new."""
    names = [column.name for column in CarveOutLoader.columns[2:]]
    if stored is None:
        load.counts["added"] += 1
        return {name: row[name] for name in names}
    was = {name: None if (value := getattr(stored, name)) == "" else value for name in names}
    was |= {"source": stored.source.name, "sink": stored.sink.name}
    changed = changes(row, was, load, free=[name for name in names if was[name] is None])
    return was | {name: row[name] for name in changed} if changed else None
