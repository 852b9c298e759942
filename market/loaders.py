"""The files of prices, locations, closures and grids."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from pathlib import Path

from django.utils import timezone

from core.access.audit import Actor, audit
from core.files.kinds import Load, Loader, TableLoader, changes, loaders
from core.files.tables.cells import Text, yes_or_no
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.files.tables.sources import Source
from core.models import FileOutcome
from core.plugins.events import inputs_changed
from core.reports.options import Choice, Options
from core.storage.compression import compress, unpack
from core.values.problems import Refused, counted
from market import cells
from market.events import locations_changed
from market.models import Closure, GridCase, Location, PoolChange
from market.pricefiles.bundle import Bundle, read_bundle
from market.pricefiles.files import CORRECTION, ROLLUP, PriceFile
from market.services.grids import read_case
from market.services.price_voids import void_version
from market.services.prices import accept_proxies, store_prices, stored_days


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
        @cache  # The sheets of a workbook are one file, which is new only once.
        def is_new(argument: int, name: str, sha256: str, scope: str) -> bool:
            return self.is_new(name, sha256, load, scope=scope)

        parsed.files = [
            file
            for file in parsed.files
            if is_new(file.argument, file.workbook or file.name, file.sha256, _scope(file, load))
        ]
        store_prices(parsed, load)

    def state_of(self, keys: Sequence[str]) -> object:
        return stored_days(keys)

    def undo(self, outcome: FileOutcome, reason: str, by: Actor) -> str:
        """The files of one load made one version, so they are voided together."""
        said = void_version(unpack(outcome.done), by=by)
        together = FileOutcome.objects.filter(file__kind=self.name, done=outcome.done)
        others = together.exclude(pk=outcome.pk).update(voided=timezone.now())
        return f"{said} That includes {counted(others, 'file')} loaded with it." if others else said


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
    identity = ("location", "effective")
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
        Column(
            "loss_pool",
            "Hubs and interfaces are always in SPP.",
            optional=True,
            example="SPP",
            stored_in="market.Location.loss_pool",
        ),
        Column(
            "accept_proxy",
            "yes prices it by the proxy however many hours it lacks. It needs no --update.",
            yes_or_no,
            optional=True,
            example="no",
        ),
        Column(
            "effective",
            "To move it to this Loss Pool from that day on. Without it, an update is a correction.",
            parse_day,
            optional=True,
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        self._store_locations(rows, load)
        for row in rows:
            if row["effective"]:
                load.is_undoable = False
                self._store_pool_change(row, load)
        stated = [row for row in rows if row["accept_proxy"] is not None]
        choices = {row["location"]: row["accept_proxy"] for row in stated}
        changed = accept_proxies(choices, load) if choices else []
        for location in Location.objects.filter(name__in=changed):
            action = "accepted" if choices[location.name] else "refused"
            audit(f"location.proxy_{action}", location, by=load.by)
            load.counts[f"with the proxy now {action}"] += 1

    def _store_locations(self, rows: list[Row], load: Load) -> None:
        """Each location's type, and its first Loss Pool, which a row with a day leaves alone."""
        known = {location.name: location for location in Location.objects.all()}
        new, corrected = [], []
        for row in sorted(rows, key=lambda row: bool(row["effective"])):
            names = ("type",) if row["effective"] else ("type", "loss_pool")
            if (location := known.get(row["location"])) is None:
                details = {name: row[name] or "" for name in names}
                known[row["location"]] = Location(name=row["location"], **details)
                new.append(known[row["location"]])
                continue
            if row["effective"] and row["type"] in (None, location.type):
                continue
            stored = {name: getattr(location, name) or None for name in names}
            blanks = [name for name, value in stored.items() if value is None]
            changed = {name: row[name] or "" for name in changes(row, stored, load, free=blanks)}
            vars(location).update(changed)
            if changed and location.pk:
                location.save(update_fields=changed)
                corrected.append(location.pk)
                move = "loss_pool" in changed and location.pool_changes.filter(voided=None).first()
                if move:
                    message = f"is corrected only until {move.effective}, when it moves again."
                    load.warn(row.problem("loss_pool", message))
        load.counts["added"] += len(Location.objects.bulk_create(new))
        if corrected:
            locations_changed.announce(locations=corrected, since=None)

    def _store_pool_change(self, row: Row, load: Load) -> None:
        location, day = Location.objects.get(name=row["location"]), row["effective"]
        if location.is_region_wide:
            load.counts["unchanged"] += 1
            return
        if not row["loss_pool"]:
            load.problems.add(row.problem("loss_pool", f"is needed: which is its pool from {day}?"))
            return
        change, is_new = PoolChange.objects.get_or_create(
            location=location, effective=day, voided=None, defaults={"loss_pool": row["loss_pool"]}
        )
        if is_new:
            load.counts["amended"] += 1
        elif changes(row, {"loss_pool": change.loss_pool}, load):
            PoolChange.objects.filter(pk=change.pk).update(loss_pool=row["loss_pool"])
        else:
            return
        audit("location.amended", location, by=load.by, loss_pool=row["loss_pool"], effective=day)
        locations_changed.announce(locations=[location.pk], since=day)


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
