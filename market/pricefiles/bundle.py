"""Read many price files at once, and give their prices back a day at a time."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from core.files.reading import Reading
from core.files.tables.account import Entry
from core.files.tables.reader import NoHeader
from core.files.tables.sources import TABLE_SUFFIXES, TEXT_SUFFIXES, Source, is_litter, require_size
from core.files.tables.twins import twin_faults
from core.values.problems import Problem, Problems, Refused, counted, listed, quoted
from market.pricefiles.files import PriceFile, read_price_files
from market.pricefiles.markets import OtherMarket
from market.pricefiles.merging import Findings, MergedDay
from market.pricefiles.spool import Spool
from market.pricefiles.stamps import doubt_about_order
from market.rules.prices import Block, Market

TABLES, PERHAPS_TABLES = TABLE_SUFFIXES, TEXT_SUFFIXES
MOST_THREADS = 4

Outcome = list[PriceFile] | Refused | None


@dataclass
class Bundle:
    files: list[PriceFile]
    spool: Spool

    def refuse_twins(self, known: Collection[str], problems: Problems) -> None:
        """Refuse a new location that is a known one, or another new one, in another case."""
        first_in = {file.places: file for file in reversed(self.files)}
        files = {name: file for places, file in first_in.items() for name, _ in places}
        for name, message in twin_faults(files, known):
            problems.add(Problem(message, files[name].name, column="Settlement Location"))
        problems.refuse_if_any()

    def about_unstored_columns(self) -> list[str]:
        names = dict.fromkeys(quoted(name) for file in self.files for name in file.not_needed)
        said = (
            f"{counted(len(names), 'column')} not needed, and not stored: {listed(names, most=8)}."
        )
        return [said] if names else []

    def blocks(
        self, load: Reading, stored: Callable[[Market, date], Block | None] = lambda *_: None
    ) -> Iterator[Block]:
        """Each day that the files change: what is stored, with their prices laid over it."""
        days: dict[tuple[Market, date], list[PriceFile]] = defaultdict(list)
        for file in sorted(self.files, key=lambda file: (file.standing, file.argument)):
            for day in file.days:
                days[file.market, day].append(file)
        findings = Findings(load.problems)
        for done, ((market, day), files) in enumerate(sorted(days.items()), 1):
            merged = MergedDay(market, day, stored(market, day), files, findings)
            for file in files:
                merged.merge(file, self.spool.read(file.days[day]))
            load.counts[f"{market.label} day(s) {merged.outcome}"] += 1
            if block := merged.changed_block():
                yield block
            load.progress("Storing days", done, len(days))
        load.notes += findings.notes()


@contextmanager
def read_bundle(
    sources: Sequence[Source], load: Reading, market: Market | None, monthly_hours: str = "gmt"
) -> Iterator[Bundle]:
    with tempfile.TemporaryFile() as scratch:
        bundle = Bundle([], Spool(scratch))

        def attempt(source: Source) -> Outcome:
            """The file's prices, or why it is refused, or None if it is none of our business."""
            if source.bundled and (
                is_litter(source) or source.suffix not in TABLES | PERHAPS_TABLES
            ):
                return None
            try:
                require_size(source.name, source.size, "TARIFFDESK_MAX_BUNDLE_BYTES")
                return read_price_files(source, bundle.spool, market, monthly_hours)
            except NoHeader as refusal:
                return None if source.bundled else refusal
            except Refused as refusal:
                return refusal

        pool = ThreadPoolExecutor(min(pa.cpu_count(), MOST_THREADS))
        try:
            bundle.files = _sound_files(sources, pool.map(attempt, sources), load)
        finally:
            pool.shutdown(cancel_futures=True)
        if any(file.follows_option for file in bundle.files):
            load.notes.append(_about_monthly_hours(monthly_hours))
        yield bundle


def _sound_files(
    sources: Sequence[Source], results: Iterable[Outcome], load: Reading
) -> list[PriceFile]:
    files: list[PriceFile] = []
    unread = []
    of_other_markets: list[Problem] = []
    for done, (source, result) in enumerate(zip(sources, results, strict=True), 1):
        if isinstance(result, OtherMarket) and source.bundled:
            unread.append(source)
            of_other_markets += result.problems
        elif isinstance(result, Refused):
            for problem in result.problems:
                load.problems.add(problem)
        elif result is None:
            unread.append(source)
        else:
            files += result
        load.progress("Reading files", done, len(sources))
    load.problems.refuse_if_any()
    load.notes += _joined_accounts(files)
    fruitful = {file.argument for file in files}
    if barren := [source.name for source in unread if source.argument not in fruitful]:
        why = [each for each in of_other_markets if each.file in barren][:1]
        raise Refused(Problem(f"Found no such prices among {listed(barren)}."), *why)
    if unread:
        names = listed((source.name for source in unread), most=40)
        load.notes.append(
            f"{counted(len(unread), 'file')} not read, holding no such prices: {names}."
        )
    return files


def _joined_accounts(files: Sequence[PriceFile]) -> list[str]:
    """Say once what is true of many files."""
    names: dict[Entry, list[str]] = defaultdict(list)
    for file in files:
        for entry in file.account:
            names[entry].append(file.name)
    if doubt := doubt_about_order({text for file in files for text in file.dates}):
        names[doubt] = [file.name for file in files if doubt_about_order(file.dates)]
    return [entry.note_on(listed(own, most=2)) for entry, own in names.items()]


def _about_monthly_hours(hours: str) -> str:
    if hours == "gmt":
        return (
            "The hours of monthly files were read as GMT. SPP does not say what they are; "
            "--monthly-hours central reads them as Central time."
        )
    return "The hours of monthly files were read as Central time, as asked, and not as GMT."
