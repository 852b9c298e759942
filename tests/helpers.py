"""Shorthand for loading text and running commands."""

import io
import json
import re
from datetime import UTC, date, datetime, time, timedelta
from html import unescape
from zoneinfo import ZoneInfo

from django.core.management import call_command

from core.files.kinds import Load, load_files, loaders
from core.files.tables.sources import Source

CHICAGO = ZoneInfo("America/Chicago")
PRICE_HEADER = "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC"


def source(name, content):
    return Source.from_bytes(name, content.encode() if isinstance(content, str) else content)


def load(kind, content, *, name="", update=False, dry_run=False, **options):
    files = content if isinstance(content, dict) else {name or f"{kind}.csv": content}
    sources = [source(*file) for file in files.items()]
    asked = Load(loaders[kind].options.read(options), update, dry_run)
    return load_files(loaders[kind], sources, asked)


def run(*arguments):
    """A command's standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def report(*arguments):
    return json.loads(run("report", *arguments, "--format", "json")[0])


def text_of(response):
    assert response.status_code == 200, response
    markup = re.sub(r"<(script|style).*?</\1>", "", response.content.decode(), flags=re.S)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def hour_starts(first, last):
    """Each hour of these operating days, in UTC."""
    moment = datetime.combine(first, time.min, CHICAGO).astimezone(UTC)
    while moment.astimezone(CHICAGO).date() <= last:
        yield moment
        moment += timedelta(hours=1)


def daily_prices(first, last, prices_at):
    """A file in SPP's daily layout. `prices_at` gives each location's price for an hour's start."""
    lines = [PRICE_HEADER]
    for start in hour_starts(first, last):
        end = start + timedelta(hours=1)
        stamps = f"{end.astimezone(CHICAGO):%m/%d/%Y %T},{end:%m/%d/%Y %T}"
        lines += [
            f"{stamps},{name},N,{price},0,{price},0" for name, price in prices_at(start).items()
        ]
    return "\n".join(lines) + "\n"


def load_flat_prices(months, prices, years=(2024, 2025)):
    """The same prices in every hour, so that a reference price can be worked out by hand."""
    files = {}
    for year in years:
        for month in months:
            last = date(year + month // 12, month % 12 + 1, 1) - timedelta(days=1)
            files[f"{year}-{month}.csv"] = daily_prices(last.replace(day=1), last, lambda _: prices)
    return load("prices", files)


def press(client, subject, button, **fields):
    """Press a page's button, and give the text of the page that follows."""
    address = subject if isinstance(subject, str) else subject.get_absolute_url()
    return text_of(client.post(address, {button: "", **fields}, follow=True))
