"""Fetch SPP's day-ahead prices. Days that are stored are not fetched again, so it resumes."""

import shutil
import tempfile
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

import urllib3
from django.conf import settings

from core.files.kinds import Load, load_files, loaders
from core.files.tables.sources import Source, require_size, unpacked
from core.jobs.queue import Work
from core.values import clock
from core.values.problems import Refused, counted, listed
from market.rules.calendar import day_ranges, days_between, hours_in
from market.rules.prices import Market
from market.services.prices import history_at

ATTEMPTS = 4
RETRY = urllib3.Retry(
    ATTEMPTS, backoff_factor=1, status_forcelist=(429, 500, 502, 503, 504), retry_after_max=120
)
TIMEOUT = urllib3.Timeout(connect=15, read=60)


def download_prices(first: date, last: date, work: Work) -> str:
    if not settings.TARIFFDESK_PRICE_URL:
        raise Refused("Downloading is off. Set TARIFFDESK_PRICE_URL to turn it on.")
    wanted, done = missing_days(first, last), 0
    with urllib3.PoolManager(retries=RETRY, timeout=TIMEOUT) as web:
        for _, month in groupby(wanted, key=lambda day: (day.year, day.month)):
            done += len(days := list(month))
            _load_daily_files(web, days, work)
            work.progress("Daily files", done, len(wanted))
        # After about two years, SPP replaces a year's daily files with one zip.
        old = missing_days(first, min(last, clock.today() - timedelta(days=365)))
        for year in sorted({day.year for day in old}):
            _load_yearly_zip(web, year, work)
    if lacking := missing_days(first, last):
        work.notes.append(f"Still without whole prices: {listed(day_ranges(lacking))}.")
    return f"{counted(len(wanted) - len(lacking), 'day')} downloaded, {len(lacking)} still missing."


def missing_days(first: date, last: date) -> list[date]:
    stored = dict(
        history_at().rows(Market.DAY_AHEAD, first, last).values_list("day", "priced_hours")
    )
    return [day for day in days_between(first, last) if stored.get(day) != hours_in(day)]


def _load_daily_files(web: urllib3.PoolManager, days: Sequence[date], work: Work) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = []
        try:
            for day in days:
                file = Path(folder, f"DA-LMP-SL-{day:%Y%m%d}0100.csv")
                files += [file] * _fetch(web, f"/{day:%Y/%m}/By_Day/{file.name}", file)
        finally:  # What did arrive is kept.
            _load([Source.from_path(file) for file in files], work)


def _load_yearly_zip(web: urllib3.PoolManager, year: int, work: Work) -> None:
    file = settings.TARIFFDESK_HOME / f"{year}.zip"  # Here, so that a part outlives this process.
    if _fetch(web, f"/{year}/{file.name}", file):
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


def _fetch(web: urllib3.PoolManager, path: str, file: Path) -> bool:
    """False if there is no such file. A transfer that breaks goes on from where it stopped."""
    part, cause = file.with_suffix(".part"), ""
    for _ in range(ATTEMPTS):
        try:
            status = _fetch_rest(web, settings.TARIFFDESK_PRICE_URL + path, part)
        except urllib3.exceptions.MaxRetryError as error:
            cause = str(error.reason)
            break
        except urllib3.exceptions.HTTPError as error:
            cause = str(error)
            continue
        if status in (200, 206):
            shutil.move(part, file)
            return True
        part.unlink(missing_ok=True)
        if status == 404:
            return False
        cause = f"the server answered {status}"
    raise Refused(f"Cannot download {file.name}: {cause}. Run it again to go on from here.")


def _fetch_rest(web: urllib3.PoolManager, url: str, part: Path) -> int:
    have = part.stat().st_size if part.exists() else 0
    headers = {"Range": f"bytes={have}-"} if have else {}
    with web.request("GET", url, headers=headers, preload_content=False) as answer:
        if answer.status in (200, 206):
            with part.open("ab" if answer.status == 206 else "wb") as file:
                while piece := answer.read1(2**20):
                    file.write(piece)
                    require_size(part.name, file.tell(), "TARIFFDESK_MAX_BUNDLE_BYTES")
        return answer.status
