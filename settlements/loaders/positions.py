"""The file of cleared and metered energy."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from django.utils import timezone

from core.access.audit import Actor
from core.files.kinds import Load, changes, loaders, parties
from core.files.tables.cells import OneOf
from core.files.tables.rows import Column, Row
from core.jobs.locks import lock
from core.models import FileOutcome
from core.records.tracking import record_kinds, tracking
from core.storage.bulk import insert_all
from core.storage.compression import unpack
from core.values.money import from_units, to_units
from core.values.problems import counted, listed
from market.rules.calendar import hour_at, operating_day
from market.rules.locations import unknown_location
from market.rules.prices import Market
from market.services.locations import location_ids, pools_on
from market.services.prices import history_at
from settlements.columns import HOUR_START, MARKET, SIGNED_MWH
from settlements.loaders.outcomes import UndoableLoader
from settlements.models import Position
from settlements.rules.checks import wrong_sign
from settlements.rules.terms import SIGNS, VIRTUALS, WH_PLACES
from settlements.services.faults import no_pool
from settlements.services.positions import last_position, stored_positions
from settlements.services.runs import POSITIONS, note_changes
from settlements.services.undoing import put_back_positions

MOST_AUDITED = 2_000
"""An update of up to so many rows has an audit entry for each position that it changes."""


@loaders.register
class PositionLoader(UndoableLoader):
    name = "positions"
    title = "Positions"
    help = (
        "Cleared day-ahead and metered real-time energy, by hour. "
        "An update corrects a position and "
        "keeps the old one. To remove one, void it or update it to 0."
    )
    permission = "settlements.add_position"
    identity = ("hour_start", "market", "owner", "location", "kind")
    columns = (
        HOUR_START,
        Column("market", "da or rt.", MARKET, example="rt", also=("market type",)),
        Column(
            "owner",
            "Created on first sight.",
            example="B",
            also=("asset owner", "market participant", "participant"),
            stored_in="core.Organisation.code",
        ),
        Column(
            "location",
            "A settlement location.",
            example="SPPNORTH_HUB",
            also=("settlement location", "node"),
        ),
        Column(
            "kind",
            f"{', '.join(SIGNS)}.",
            OneOf(SIGNS, {"gen": "generation"}),
            example="load",
            also=("position type", "type"),
        ),
        Column(
            "mwh",
            "An injection is negative.",
            SIGNED_MWH,
            example="100",
            also=("energy", "quantity", "volume", "mw"),
            unit="MWh or MW",
        ),
        Column(
            "interface",
            "A pseudo-tie's interface.",
            optional=True,
            only_if=lambda row: row.get("kind") == "pseudo_tie",
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock(POSITIONS)
        locations, owners = location_ids(), parties((row["owner"] for row in rows), load)
        days = {
            start: operating_day(hour_at(start)) for start in {row["hour_start"] for row in rows}
        }
        by_day: dict[tuple[date, str], list[Row]] = defaultdict(list)
        for row in rows:
            if faults := list(_faults(row, locations)):
                load.problems.add(row.problem(*faults[0]))
            else:
                by_day[days[row["hour_start"]], row.file].append(row)
        is_audited = load.is_typed or (load.update and len(rows) <= MOST_AUDITED)
        with tracking(record_kinds[self.name], [(None, rows if is_audited else [])], load):
            for done, ((day, _), own) in enumerate(sorted(by_day.items()), 1):
                pools = pools_on(day)
                for row in own:
                    for fault in _pool_faults(row, pools, day):
                        load.problems.add(row.problem(*fault))
                _warn_of_missing_prices(day, own, load)
                if new := list(_new_positions(day, own, owners, locations, load)):
                    first_id = last_position() + 1
                    insert_all(new)
                    self.remember(own[0], (day, first_id, last_position()), load)
                    note_changes([day])
                load.progress("Storing", done, len(by_day))

    def undo(self, outcome: FileOutcome, reason: str, by: Actor) -> str:
        parts = unpack(outcome.done, list[tuple[date, int, int]])
        undone = sum(put_back_positions(*part) for part in reversed(parts))
        return f"{counted(undone, 'position')} voided or put back as before."


def _faults(row: Row, locations: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    for column in ("location", "interface"):
        if row[column] and row[column] not in locations:
            yield column, unknown_location(row[column], locations)
    if row["market"] == "rt" and row["kind"] in VIRTUALS:
        yield "market", "a virtual clears day-ahead only."
    if row["market"] == "da" and row["kind"] == "pseudo_tie":
        yield "market", "a pseudo-tie is in real time only."
    if row["mwh"] * SIGNS[row["kind"]] < 0:
        yield "mwh", f"{wrong_sign(row['kind'])}."


def _new_positions(
    day: date, rows: list[Row], owners: Mapping[str, int], locations: Mapping[str, int], load: Load
) -> Iterator[Position]:
    stored, now = stored_positions(day), timezone.now()
    names: dict[int | None, str] = {pk: name for name, pk in locations.items()}
    for row in rows:
        hour, owner, place = (
            hour_at(row["hour_start"]),
            owners[row["owner"]],
            locations[row["location"]],
        )
        if (was := stored.get((hour, row["market"], owner, place, row["kind"]))) is None:
            load.counts["added"] += 1
        elif not changes(
            row, {"mwh": from_units(was[0], WH_PLACES), "interface": names.get(was[1])}, load
        ):
            continue
        yield Position(
            recorded=now,
            hour=hour,
            market=row["market"],
            owner_id=owner,
            location_id=place,
            kind=row["kind"],
            wh=to_units(row["mwh"], WH_PLACES),
            interface_id=locations.get(row["interface"]),
        )


def _pool_faults(row: Row, pools: Mapping[str, str], day: date) -> Iterator[tuple[str, str]]:
    """Real-time energy shares the losses, so it must lie in a pool. A zero removes a position."""
    if row["market"] == "rt" and row["mwh"]:
        if row["location"] not in pools:
            yield "location", no_pool(row["location"], day)
        if row["interface"] and row["mwh"] < 0 and row["interface"] not in pools:
            yield "interface", no_pool(row["interface"], day)


def _warn_of_missing_prices(day: date, rows: list[Row], load: Load) -> None:
    """Prices may come later than positions. But once the day's are in, a gap is worth a word."""
    for market in (Market.DAY_AHEAD, Market.REAL_TIME):
        if priced := history_at().days(market, day, day, "lmp").get(day):
            needing = (row for row in rows if row["mwh"] and market in (row["market"], "rt"))
            places = {row[name] for row in needing for name in ("location", "interface")}
            if lacking := sorted(places - {None, *priced.locations}):
                load.warn(
                    f"The {market.label} prices of {day} lack {listed(lacking, most=5)}. "
                    "The day cannot be settled until they are loaded."
                )
