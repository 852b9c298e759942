from datetime import date

import pytest
from django.core.management import CommandError

from market.models import PriceBlock
from market.services import download
from tests.core.test_tables import zipped
from tests.helpers import daily_prices, run
from tests.local_server import serving

pytestmark = pytest.mark.usefixtures("db", "traveller")


def day_file(day):
    return daily_prices(day, day, lambda start: {"A": start.hour}).encode()


def path_of(day):
    return f"/{day:%Y/%m}/By_Day/DA-LMP-SL-{day:%Y%m%d}0100.csv"


@pytest.fixture
def portal(settings, monkeypatch):
    """Files by path. A list of statuses is answered in turn before the file; "cut" breaks off."""
    files, troubles, asked = {}, {}, []

    def answer(request):
        path = request.path.removeprefix("/download?path=")
        asked.append((path, request.headers["Range"]))
        body = files.get(path, b"")
        trouble = troubles[path].pop(0) if troubles.get(path) else None
        if trouble == "cut":
            return 200, {"Content-Length": len(body)}, body[:100]
        if trouble or not body:
            return trouble or 404, {}, b""
        return (
            (206, {}, body[int(start[6:-1]) :])
            if (start := request.headers["Range"])
            else (200, {}, body)
        )

    monkeypatch.setattr(download.RETRY, "backoff_factor", 0)
    with serving(answer) as url:
        settings.TARIFFDESK_PRICE_URL = f"{url}/download?path="
        yield files, troubles, asked


def stored_days():
    return sorted(day.day for day in PriceBlock.objects.values_list("day", flat=True))


def test_it_is_off_until_configured():
    with pytest.raises(CommandError, match="Downloading is off"):
        run("run_job", "download-prices")


def test_it_retries_keeps_what_arrived_and_goes_on_from_there(portal):
    files, troubles, asked = portal
    days = [date(2026, 5, n) for n in (1, 2, 3)]
    files |= {path_of(day): day_file(day) for day in days}
    troubles |= {path_of(days[0]): [503, "cut"], path_of(days[1]): [500] * 5}
    line = ("backfill_prices", "--from", days[0], "--to", days[2])
    with pytest.raises(CommandError, match="Cannot download DA-LMP-SL-202605020100"):
        run(*line)
    assert (stored_days(), asked[2]) == ([1], (path_of(days[0]), "bytes=100-"))
    asked.clear()
    assert run(*line)[0] == "2 days downloaded, 0 still missing.\n"
    assert [path for path, _ in asked] == [path_of(day) for day in days[1:]]


def test_an_error_page_is_refused_by_name_and_does_not_keep_tomorrow_out(portal):
    files, *_ = portal
    files |= {
        path_of(date(2026, 5, 12)): b"<html>Busy</html>",
        path_of(date(2026, 5, 13)): day_file(date(2026, 5, 13)),
    }
    assert "202605120100.csv: is a web page" in run("run_job", "download-prices")[1]
    assert stored_days() == [13]


def test_old_days_come_from_the_yearly_zip(portal):
    files, *_ = portal
    files["/2024/2024.zip"] = zipped(
        {f"2024{path_of(date(2024, 6, 7))}": day_file(date(2024, 6, 7))}
    )
    run("backfill_prices", "--from", "2024-06-07", "--to", "2024-06-08")
    assert stored_days() == [7]


def test_a_bad_day_in_a_yearly_zip_is_named_and_does_not_keep_the_others_out(portal):
    files, *_ = portal
    days = {day: path_of(date(2024, 6, day)) for day in (7, 8, 9)}
    members = {f"2024{path}": day_file(date(2024, 6, day)) for day, path in days.items()}
    files["/2024/2024.zip"] = zipped(members | {f"2024{days[8]}": ""})

    told = run("backfill_prices", "--from", "2024-06-07", "--to", "2024-06-09")[1]

    assert "202406080100.csv: the file is empty" in told
    assert stored_days() == [7, 9]
