"""The files of prices, locations, closures and grids."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from core.access.audit import audit
from core.files.kinds import Load, Loader, TableLoader, changes, loaders
from core.files.tables.cells import Text, yes_or_no
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.files.tables.sources import Source
from core.plugins.events import inputs_changed
from core.reports.options import Choice, Options
from core.storage.compression import compress
from core.values.problems import Refused
from market import cells
from market.models import Closure, GridCase, Location
from market.pricefiles.bundle import Bundle, read_bundle
from market.pricefiles.files import CORRECTION, ROLLUP, PriceFile
from market.services.grids import read_case
from market.services.prices import accept_proxies, store_prices


class MonthlyHours(Options):
    monthly_hours = Choice(
        cells.monthly_hours,
        default="gmt",
        help_text="The clock of HE01 to HE24 in monthly files.",
    )


class PriceOptions(MonthlyHours):
    market = Choice(
        cells.market_name,
        blank="Tell from each file",
        help_text="Day-ahead, real-time or imbalance. By default the name and stamps decide.",
    )
    field_order = ["market"]


@loaders.register
class PriceLoader(Loader):
    name = "prices"
    title = "Prices"
    help = (
        "SPP's daily, monthly and five-minute price files, or EIA's, alone or in folders and zips. "
        "A later file replaces its own hours and locations, and the old prices are kept."
    )
    permission = "market.add_priceblock"
    options = PriceOptions
    update_help = "Apply a file again although it was loaded before."
    columns = (
        Column("GMTIntervalEnd", "The end of the interval, in GMT.", example="06/01/2026 06:00:00"),
        Column("Settlement Location", "A new name is registered.", example="SPPNORTH_HUB"),
        Column("BAA", "The balancing area. None means SPP.", optional=True, example="SPP"),
        Column("LMP", "In $/MWh. A blank is missing, not zero.", example="23.0201", unit="$/MWh"),
        Column("MLC", "The loss component.", optional=True, example="0.9433", unit="$/MWh"),
        Column(
            "MCC",
            "The congestion component. Day-ahead files need it.",
            example="4.6205",
            unit="$/MWh",
        ),
    )

    def read(self, files: Sequence[Source], load: Load) -> AbstractContextManager[Bundle]:
        hours = load.options.get("monthly_hours", "gmt")
        return read_bundle(files, load, load.options.get("market"), hours)

    def store(self, parsed: Bundle, load: Load) -> None:
        parsed.files = [
            file
            for file in parsed.files
            if self.is_new(file.name, file.sha256, load, scope=_scope(file, load))
        ]
        store_prices(parsed, load)


def _scope(file: PriceFile, load: Load) -> str:
    if file.standing == ROLLUP:
        return f"{file.market} {load.options.get('monthly_hours', 'gmt')}"
    return (
        f"{file.market} correction {file.standing}" if file.standing >= CORRECTION else file.market
    )


@loaders.register
class LocationLoader(TableLoader):
    name = "locations"
    title = "Locations"
    help = "Register settlement locations. One with no prices yet is priced by the proxy."
    permission = "market.add_location"
    identity = ("location",)
    columns = (
        Column(
            "location",
            "Its name.",
            example="SPPNORTH_HUB",
            also=("settlement location", "node", "name"),
            stored_in="market.Location.name",
        ),
        Column(
            "type",
            "Such as hub, interface, load or resource.",
            optional=True,
            example="hub",
            also=("location type", "settlement location type"),
        ),
        Column("loss_pool", "Hubs and interfaces are always in SPP.", optional=True, example="SPP"),
        Column(
            "accept_proxy",
            "yes prices it by the proxy however many hours it lacks. It needs no --update.",
            yes_or_no,
            optional=True,
            example="no",
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        self._store_locations(rows, load)
        stated = [row for row in rows if row["accept_proxy"] is not None]
        choices = {row["location"]: row["accept_proxy"] for row in stated}
        changed = accept_proxies(choices, load) if choices else []
        for location in Location.objects.filter(name__in=changed):
            action = "accepted" if choices[location.name] else "refused"
            audit(f"location.proxy_{action}", location, by=load.by)
            load.counts[f"with the proxy now {action}"] += 1

    def _store_locations(self, rows: list[Row], load: Load) -> None:
        known = {location.name: location for location in Location.objects.all()}
        new = []
        for row in rows:
            if (location := known.get(row["location"])) is None:
                details = {name: row[name] or "" for name in ("type", "loss_pool")}
                new.append(Location(name=row["location"], **details))
                continue
            stored = {"type": location.type or None, "loss_pool": location.loss_pool or None}
            blanks = [name for name, value in stored.items() if value is None]
            if changed := {
                name: row[name] or "" for name in changes(row, stored, load, free=blanks)
            }:
                Location.objects.filter(pk=location.pk).update(**changed)
                audit("location.changed", location, by=load.by, **changed)
        load.counts["added"] += len(Location.objects.bulk_create(new))


@loaders.register
class ClosureLoader(TableLoader):
    name = "closures"
    title = "Closures"
    help = "Days that are no Business Days, beyond the Federal Reserve's holidays."
    permission = "market.add_closure"
    identity = ("day",)
    columns = (
        Column(
            "day", "The day.", parse_day, example="2026-12-24", also=("date", "holiday", "closure")
        ),
        Column(
            "reason",
            "Why the desk is closed.",
            Text(200),
            example="Office closed",
            also=("description", "name", "comment"),
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        for row in rows:
            closure, new = Closure.objects.get_or_create(
                day=row["day"], defaults={"reason": row["reason"]}
            )
            if new:
                load.counts["added"] += 1
            elif changes(row, {"reason": closure.reason}, load):
                Closure.objects.filter(pk=closure.pk).update(reason=row["reason"])
        if load.counts["added"]:
            inputs_changed.announce(cause="Closures were added")


@loaders.register
class GridLoader(Loader):
    name = "grid"
    title = "Grid"
    help = (
        "A MATPOWER case file (.m), for distribution factors and N-1 checks. It replaces the last."
    )
    permission = "market.add_gridcase"
    update_help = "Go back to a case that was loaded before."
    columns = ()
    template_file = Path(__file__).parent / "examples" / "grid.m"

    @contextmanager
    def read(self, files: Sequence[Source], load: Load) -> Iterator[Source]:
        if len(files) != 1:
            raise Refused(f"A grid is one file, and {len(files)} were given.")
        grid = read_case(files[0], load.notes)
        load.notes.append(
            f"It has {len(grid.buses):,} buses and {len(grid.ends):,} branches in service."
        )
        yield files[0]

    def store(self, parsed: Source, load: Load) -> None:
        if self.is_new(parsed.name, parsed.fingerprint(), load):
            with parsed.open() as stream:
                GridCase.objects.create(name=parsed.name, content=compress(stream.read()))
            load.counts["added"] += 1
