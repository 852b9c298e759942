from datetime import date
from zlib import crc32

import pytest
from django.core.management import CommandError

from core.models import Job
from market.models import PriceBlock
from market.services.portal import RETRY, Portal
from tests.core.test_tables import zipped
from tests.helpers import daily_prices, run
from tests.local_server import free_port, serving

pytestmark = pytest.mark.usefixtures("db", "traveller")


def day_file(day):
    return daily_prices(day, day, lambda start: {"A": start.hour}).encode()


def path_of(day):
    return f"/{day:%Y/%m}/By_Day/DA-LMP-SL-{day:%Y%m%d}0100.csv"


def piece_of(body, start, end=None):
    span = f"bytes {start}-{(end or len(body)) - 1}/{len(body)}"
    return 206, {"ETag": f'"{crc32(body)}"', "Content-Range": span}, body[start:end]


@pytest.fixture
def portal(settings, monkeypatch):
    """Files by path. A list of troubles is answered in turn before the file.

    Each is a status, "cut" to break off, or a function from the usual answer to another.
    """
    files, troubles, asked = {}, {}, []

    def answer(request):
        path = request.path.partition("/download?path=")[2]
        asked.append((path, request.headers["Range"]))
        body = files.get(path, b"")
        trouble = troubles[path].pop(0) if troubles.get(path) else None
        if isinstance(trouble, int) or not body:
            return trouble or 404, {}, b""
        version = {"ETag": f'"{crc32(body)}"'}
        if trouble == "cut":
            return 200, version | {"Content-Length": len(body)}, body[:100]
        usual = 200, version, body
        if request.headers["Range"] and request.headers["If-Range"] == version["ETag"]:
            usual = piece_of(body, int(request.headers["Range"][6:-1]))
        return trouble(*usual) if trouble else usual

    monkeypatch.setattr(RETRY, "backoff_factor", 0)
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
    assert (stored_days(), asked[2]) == ([1, 3], (path_of(days[0]), "bytes=100-"))
    asked.clear()
    assert run(*line)[0] == "1 day downloaded, 0 still missing.\n"
    assert [path for path, _ in asked] == [path_of(days[1])]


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


def test_days_that_fail_keep_no_later_day_out_and_the_job_says_so(portal):
    files, troubles, asked = portal
    today = date(2026, 5, 12)
    files[path_of(today)] = day_file(today)
    for day, status in enumerate([403, 500, 429, 500, 500], 1):
        troubles[path_of(date(2026, 5, day))] = [status] * 9

    with pytest.raises(CommandError):
        run("run_job", "download-prices")

    job = Job.objects.get(name="download-prices")
    assert (stored_days(), job.status) == ([12], "failed")
    assert job.summary.startswith("1 day downloaded, 32 still missing.")
    assert job.notes[0] == "Cannot download DA-LMP-SL-202605010100.csv: the server answered 403."
    paths = [path for path, _ in asked]
    assert [paths.count(path) for path in troubles] == [1, 5, 5, 1, 1]


def test_a_portal_that_cannot_be_reached_is_given_up_at_the_first_file(portal, settings):
    settings.TARIFFDESK_PRICE_URL = f"http://127.0.0.1:{free_port()}/"
    with pytest.raises(CommandError) as failure:
        run("run_job", "download-prices")
    assert str(failure.value).count("Cannot download") == 1


DAY = date(2026, 5, 1)
OLD, NEW = (daily_prices(DAY, DAY, lambda _, p=price: {"A": p}).encode() for price in (1, 2))


def broken_off(headers):
    return lambda *_: (200, headers | {"Content-Length": len(OLD)}, OLD[: len(OLD) // 2])


@pytest.mark.parametrize(
    "answers",
    [
        [broken_off({"ETag": '"old"'})],
        [broken_off({}), lambda *usual: usual],
        [broken_off({"ETag": '"old"'}), lambda *_: piece_of(NEW, len(OLD) // 2)],
        ["cut", *(lambda *_, at=at: piece_of(NEW, at, at + 50) for at in range(100, 400, 50))],
        ["cut", lambda *_: piece_of(NEW, 200)],
        ["cut", 416],
    ],
    ids=["replaced", "no version", "If-Range ignored", "short ranges", "wrong start", "416"],
)
def test_a_resumed_file_is_one_whole_version(portal, answers, tmp_path):
    files, troubles, _ = portal
    files[path_of(DAY)], troubles[path_of(DAY)] = NEW, list(answers)
    assert Portal().fetch(path_of(DAY), tmp_path / "day.csv")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"day.csv": NEW}


def test_an_address_that_has_moved_is_told_from_a_day_that_has_no_file(portal):
    files, *_ = portal
    files[path_of(DAY)] = NEW
    run("run_job", "download-prices")
    assert run("run_job", "download-prices")[0] == "0 days downloaded, 32 still missing.\n"

    files.clear()

    with pytest.raises(CommandError, match="Check TARIFFDESK_PRICE_URL"):
        run("run_job", "download-prices")
    assert run("backfill_prices", "--from", "2026-05-13", "--to", "2026-05-13")[0].startswith("0")


def test_prices_come_by_the_proxy(portal, settings, monkeypatch):
    files, *_ = portal
    files[path_of(DAY)] = NEW
    monkeypatch.setenv("http_proxy", settings.TARIFFDESK_PRICE_URL.partition("/download")[0])
    monkeypatch.setenv("no_proxy", "other.example")
    settings.TARIFFDESK_PRICE_URL = f"http://127.0.0.1:{free_port()}/download?path="
    run("backfill_prices", "--from", DAY, "--to", DAY)
    assert stored_days() == [1]
