"""Pre-existing contracts, grandfathered agreements and their carve-out schedules."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, ClassVar

from core.files.kinds import Load, TableLoader, changes, loaders, names_known, parties
from core.files.tables.rows import Column, Row
from core.jobs.locks import lock
from core.records.amendments import AmendingLoader
from core.values.problems import listed
from market.rules.calendar import hour_at, operating_day
from market.rules.locations import path_faults
from market.services.locations import location_ids
from settlements.columns import (
    CARVE_OUT_FIGURES,
    CONTRACT_SOURCE,
    EFFECTIVE,
    HOUR_START,
    MAX_MW,
    PARTIES,
    TERM,
)
from settlements.models import Agreement, CarveOutSchedule, Contract
from settlements.services.contracts import contract_term_faults
from settlements.services.inputs import standing_schedules
from settlements.services.runs import SCHEDULES, note_changes
from settlements.services.terms import note_changed_terms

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
OWN_TERMS = ("max_mw", "first_day", "last_day")


class TermsLoader(AmendingLoader):
    """Named terms between organisations, at locations, for a span of days."""

    model: ClassVar[Any]
    party_columns: ClassVar[tuple[str, ...]]
    location_columns: ClassVar[tuple[str, ...]]

    def faults(self, row: Row, locations: Mapping[str, int]) -> Iterator[tuple[str, str]]:
        if row["last_day"] and row["last_day"] < row["first_day"]:
            yield "last_day", "is before the first day."

    def after_change(self, stored: Any, row: Row, load: Load) -> None:
        """Called once the original terms are corrected. `stored` has them as they were."""
        note_changed_terms(stored)

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock(SCHEDULES)
        locations = location_ids()
        codes = parties((row[name] for row in rows for name in self.party_columns), load)
        ids = dict.fromkeys(self.party_columns, codes)
        ids |= dict.fromkeys(self.location_columns, locations)
        for row in sorted(rows, key=lambda row: row["effective"] or date.min):
            if faults := list(self.faults(row, locations)):
                load.problems.add(row.problem(*faults[0]))
                continue
            terms = {name: row[name] for name in OWN_TERMS if name in row.values}
            terms |= {f"{name}_id": by_name[row[name]] for name, by_name in ids.items()}
            if (stored := self.model.objects.filter(name=row[self.key]).first()) is None:
                self._add(row, terms, load)
            elif row["effective"] and row["effective"] > stored.first_day:
                self._amend(stored, row, load)
            elif row["effective"] and load.is_typed:
                message = f"must be after the first day, {stored.first_day}. Correct the original."
                load.problems.add(row.problem("effective", message))
            else:
                self._correct(stored, row, terms, load)

    @property
    def key(self) -> str:
        """The column that has the name."""
        return self.identity[0]

    def _named(self, stored: Any) -> dict[str, str]:
        return {n: str(getattr(stored, n)) for n in (*self.party_columns, *self.location_columns)}

    def _add(self, row: Row, terms: dict[str, Any], load: Load) -> None:
        if row["effective"] and row["effective"] > row["first_day"]:
            message = f"there is no {row[self.key]} to amend. Load its original terms first."
            load.problems.add(row.problem("effective", message))
            return
        self.model.objects.create(name=row[self.key], **terms)
        load.counts["added"] += 1

    def _correct(self, stored: Any, row: Row, terms: dict[str, Any], load: Load) -> None:
        """Replace the original terms. They govern the days before the first amendment."""
        was = {name: getattr(stored, name) for name in OWN_TERMS} | self._named(stored)
        if not (changed := changes(row, was, load)):
            return
        self.model.objects.filter(pk=stored.pk).update(**terms)
        self.after_change(stored, row, load)
        for name in {"max_mw", "last_day"}.intersection(changed):
            if amendment := stored.amendments.exclude(**{name: None}).first():
                message = (
                    f"is corrected only until {amendment.effective}, when an amendment sets it. "
                    "To correct that too, give its effective day."
                )
                load.warn(row.problem(name, message))

    def _amend(self, stored: Any, row: Row, load: Load) -> None:
        """Add the terms from the row's effective day, or correct those of that day."""
        day = row["effective"]
        for name, value in self._named(stored).items():
            if row[name] != value:
                message = f"is {value}. An amendment changes only max_mw and last_day."
                load.problems.add(row.problem(name, message))
        if row["first_day"] not in (stored.first_day, day):
            message = f"is {stored.first_day}. An amendment changes only max_mw and last_day."
            load.problems.add(row.problem("first_day", message))
        amendment = stored.amendments.filter(effective=day).first()
        earlier = stored.amendments.filter(effective__lt=day).exclude(last_day=None).last()
        ended_before = (earlier or stored).last_day not in (None, date.max)
        is_lifted = ended_before and "last_day" in row.values and row["last_day"] is None
        terms = {"max_mw": row["max_mw"], "last_day": date.max if is_lifted else row["last_day"]}
        if amendment is None:
            stored.amendments.create(effective=day, **terms)
            load.counts["amended"] += 1
        else:
            last_day = None if amendment.last_day == date.max else amendment.last_day
            changed = changes(row, {"max_mw": amendment.max_mw, "last_day": last_day}, load)
            if not changed:
                return
            stored.amendments.filter(pk=amendment.pk).update(**{n: terms[n] for n in changed})
        if is_lifted:
            was = (earlier or stored).last_day
            load.warn(row.problem("last_day", f"is empty, so {stored} no longer ends on {was}."))
        if row["last_day"] and (day - row["last_day"]).days > 1:
            message = f"is well before {day}, and an amendment leaves earlier days in force."
            load.warn(row.problem("last_day", message))
        note_changed_terms(stored, day)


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
    identity = ("contract", "effective")
    amendments = "contract-amendments"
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
        CONTRACT_SOURCE,
        MAX_MW,
        *TERM,
        EFFECTIVE,
    )

    def faults(self, row: Row, locations: Mapping[str, int]) -> Iterator[tuple[str, str]]:
        yield from contract_term_faults({"last_day": None} | row.values, locations)

    def after_change(self, stored: Contract, row: Row, load: Load) -> None:
        super().after_change(stored, row, load)
        schedules = list(stored.schedules.all())
        for name, value in self._named(stored).items():
            if schedules and row[name] != value:
                message = (
                    f"cannot change, as {listed(schedules, most=5)} rests on it. Void that first."
                )
                load.problems.add(row.problem(name, message))


@loaders.register
class AgreementLoader(TermsLoader):
    name = "gfas"
    title = "Grandfathered agreements"
    help = "GFAs that are carved out. An end is external if its location's type is interface."
    permission = "settlements.add_agreement"
    identity = ("gfa", "effective")
    amendments = "gfa-amendments"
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
        EFFECTIVE,
    )

    def faults(self, row: Row, locations: Mapping[str, int]) -> Iterator[tuple[str, str]]:
        yield from super().faults(row, locations)
        yield from path_faults(row["source"], row["sink"], locations).items()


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
        *CARVE_OUT_FIGURES,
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
