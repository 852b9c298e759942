from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from django.utils import timezone

from core.files.kinds import Load, TableLoader, changes, loaders, parties
from core.files.tables.cells import OneOf
from core.files.tables.rows import Column, Row
from core.jobs.locks import lock
from core.storage.bulk import insert_all
from core.values.money import from_units, to_units
from core.values.problems import counted
from market.rules.calendar import hour_at, operating_day
from market.rules.locations import unknown_location
from market.services.locations import location_ids
from settlements.columns import HOUR_START, MARKET, SIGNED_MWH
from settlements.models import Position
from settlements.rules.day import wrong_sign
from settlements.rules.terms import SIGNS, VIRTUALS, WH_PLACES
from settlements.services.positions import stored_positions
from settlements.services.runs import POSITIONS, note_changes


@loaders.register
class PositionLoader(TableLoader):
    name = "positions"
    title = "Positions"
    help = (
        "Cleared day-ahead and metered real-time energy, by hour. "
        "An update corrects a position and "
        "keeps the old one. To remove one, update it to 0."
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
            OneOf(SIGNS),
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
        by_day: dict[date, list[Row]] = defaultdict(list)
        for row in rows:
            if faults := list(_faults(row, locations)):
                load.problems.add(row.problem(*faults[0]))
            else:
                by_day[days[row["hour_start"]]].append(row)
        for done, (day, own) in enumerate(sorted(by_day.items()), 1):
            if new := list(_new_positions(day, own, owners, locations, load)):
                insert_all(new)
                note_changes([day])
            load.progress("Storing", done, len(by_day))
        _warn_of_signs(rows, load)


def _faults(row: Row, locations: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    for column in ("location", "interface"):
        if row[column] and row[column] not in locations:
            yield column, unknown_location(row[column], locations)
    if row["market"] == "rt" and row["kind"] in VIRTUALS:
        yield "market", "a virtual clears day-ahead only."
    if row["market"] == "da" and row["kind"] == "pseudo_tie":
        yield "market", "a pseudo-tie is in real time only."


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


def _warn_of_signs(rows: list[Row], load: Load) -> None:
    """They are stored, so that their day is stopped instead of being settled without them."""
    wrong = [row for row in rows if row["mwh"] * SIGNS[row["kind"]] < 0]
    load.notes += [str(row.problem("mwh", f"{wrong_sign(row['kind'])}.")) for row in wrong[:10]]
    if wrong:
        load.notes.append(
            f"{counted(len(wrong), 'position')} with the wrong sign will stop settlement until "
            "corrected with --update."
        )
