"""Fetch SPP's day-ahead prices. Days that are stored are not fetched again, so it resumes."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from django.conf import settings

from core.files.kinds import Load, load_files, loaders
from core.files.tables.sources import Source, unpacked
from core.jobs.queue import Unfinished, Work
from core.values import clock
from core.values.problems import MOST_PROBLEMS, Refused, counted, listed
from market.rules.calendar import day_ranges, days_between, hours_in
from market.rules.prices import Market
from market.services.portal import Portal, PortalDown
from market.services.prices import history_at

KEPT_AS_DAILY_FILES = timedelta(days=365)
"""After about two years, SPP replaces a year's daily files with one zip."""


def download_prices(first: date, last: date, work: Work) -> str:
    """Fetch every day that can be had. If any could not, the job then fails, and says why."""
    if not settings.TARIFFDESK_PRICE_URL:
        raise Refused("Downloading is off. Set TARIFFDESK_PRICE_URL to turn it on.")
    wanted, done, portal = missing_days(first, last), 0, Portal()
    with portal.web, suppress(PortalDown):
        for _, month in groupby(wanted, key=lambda day: (day.year, day.month)):
            done += len(days := list(month))
            _load_daily_files(portal, days, work)
            work.progress("Daily files", done, len(wanted))
        old = missing_days(first, min(last, clock.today() - KEPT_AS_DAILY_FILES))
        for year in sorted({day.year for day in old}):
            _load_yearly_zip(portal, year, work)
        if _seems_to_have_moved(portal, wanted):
            portal.failures.append(
                "The portal answered 404 for every file, even of days that are past. "
                "Check TARIFFDESK_PRICE_URL."
            )
    if lacking := missing_days(first, last):
        work.notes.append(f"Still without whole prices: {listed(day_ranges(lacking))}.")
    fetched = counted(len(wanted) - len(lacking), "day")
    summary = f"{fetched} downloaded, {len(lacking)} still missing."
    failures = portal.failures[:MOST_PROBLEMS]
    if failures and lacking:
        raise Unfinished(f"{summary} Run it again to go on from here.", *failures)
    work.notes += failures
    return summary


def missing_days(first: date, last: date) -> list[date]:
    stored = dict(
        history_at().rows(Market.DAY_AHEAD, first, last).values_list("day", "priced_hours")
    )
    return [day for day in days_between(first, last) if stored.get(day) != hours_in(day)]


def _seems_to_have_moved(portal: Portal, wanted: Sequence[date]) -> bool:
    """A 404 may mean that one day has no file. If the newest stored day has none, it means more."""
    today = clock.today()
    if portal.has_found_any or portal.failures or not any(day <= today for day in wanted):
        return False
    stored = history_at().rows(Market.DAY_AHEAD, today - KEPT_AS_DAILY_FILES, today)
    newest = max(stored.values_list("day", flat=True), default=None)
    return not (newest and portal.has(_path_of(newest)))


def _path_of(day: date) -> str:
    return f"/{day:%Y/%m}/By_Day/DA-LMP-SL-{day:%Y%m%d}0100.csv"


def _load_daily_files(portal: Portal, days: Sequence[date], work: Work) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = []
        try:
            for path in map(_path_of, days):
                if portal.fetch(path, file := Path(folder, Path(path).name)):
                    files.append(file)
        finally:  # What did arrive is kept.
            _load([Source.from_path(file) for file in files], work)


def _load_yearly_zip(portal: Portal, year: int, work: Work) -> None:
    file = settings.TARIFFDESK_HOME / f"{year}.zip"  # Here, so that a part outlives this process.
    if portal.fetch(f"/{year}/{file.name}", file):
        try:
            with unpacked([Source.from_path(file)]) as members:
                _load(members, work)
        except Refused as refusal:
            work.notes.append(str(refusal))
        file.unlink()


def _load(files: Sequence[Source], work: Work) -> None:
    """One bad file, such as an error page or a zip's empty day, must not keep the others out."""
    load = Load({"market": Market.DAY_AHEAD}, by=work.by)
    try:
        if files:
            load_files(loaders["prices"], files, load)
        work.notes += load.notes
    except Refused as refusal:
        firsts = {problem.file: problem for problem in reversed(refusal.problems)}
        work.notes += [str(problem) for problem in reversed(firsts.values())]
        if len(others := [file for file in files if file.name not in firsts]) < len(files):
            _load(others, work)
