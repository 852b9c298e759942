"""Fetch files from the price portal, whole, however the transfer breaks."""

import re
import shutil
from contextlib import suppress
from pathlib import Path

import urllib3
from django.conf import settings
from urllib3 import exceptions

from core.files.tables.sources import require_size
from core.messages.outgoing_proxy import proxy_for
from core.values.problems import Refused

ATTEMPTS = 4
RETRY = urllib3.Retry(
    ATTEMPTS,
    backoff_factor=1,
    status_forcelist=(429, 500, 502, 503, 504),
    raise_on_status=False,
    retry_after_max=120,
)
TIMEOUT = urllib3.Timeout(connect=15, read=60)
FAILURES_BEFORE_HASTE = 3
"""After so many files in a row have failed, each is asked for only once, until one arrives."""
UNREACHABLE = (exceptions.ConnectTimeoutError, exceptions.ProxyError, exceptions.SSLError)
CONTENT_RANGE = re.compile(r"bytes ([0-9]+)-([0-9]+)/([0-9]+)")


class PortalDown(Exception):
    """No other file would fare better."""


class FileFailed(Exception):
    """This file cannot be had, though others may."""


class Portal:
    """One run's dealings with the portal."""

    def __init__(self) -> None:
        if proxy := proxy_for(settings.TARIFFDESK_PRICE_URL):
            self.web: urllib3.PoolManager = urllib3.ProxyManager(
                proxy.url, proxy_headers=proxy.headers, timeout=TIMEOUT
            )
        else:
            self.web = urllib3.PoolManager(timeout=TIMEOUT)
        self.failures: list[str] = []
        self.failures_in_a_row = 0
        self.has_found_any = False

    def fetch(self, path: str, file: Path) -> bool:
        """False if there is no such file, or if it failed, which is noted in `failures`."""
        try:
            is_found = self._fetch(path, Part(file))
        except (FileFailed, PortalDown) as error:
            self.failures.append(f"Cannot download {file.name}: {error}.")
            self.failures_in_a_row += 1
            if isinstance(error, PortalDown):
                raise
            return False
        self.failures_in_a_row = 0
        self.has_found_any |= is_found
        return is_found

    def has(self, path: str) -> bool:
        with suppress(exceptions.HTTPError), self._get(path, {}) as answer:
            return answer.status == 200
        return False

    def _fetch(self, path: str, part: "Part") -> bool:
        attempts, furthest, cause = self._attempts(), part.size, ""
        while attempts:
            try:
                with self._get(path, part.range_headers()) as answer:
                    if answer.status == 404:
                        part.discard()
                        return False
                    if answer.status == 429 and self._attempts() == 1:
                        raise PortalDown("the server keeps asking for fewer requests")
                    if part.take(answer):
                        return True
                cause = "the server sent only a part of it"
            except exceptions.MaxRetryError as error:
                is_down = isinstance(error.reason, UNREACHABLE)
                raise (PortalDown if is_down else FileFailed)(error.reason) from None
            except exceptions.HTTPError as error:
                cause = str(error)
            if part.size <= furthest:  # An attempt that got further than any before is free.
                attempts -= 1
            furthest = max(furthest, part.size)
        raise FileFailed(cause)

    def _attempts(self) -> int:
        return ATTEMPTS if self.failures_in_a_row < FAILURES_BEFORE_HASTE else 1

    def _get(self, path: str, headers: dict[str, str]) -> urllib3.BaseHTTPResponse:
        retries = RETRY if self._attempts() > 1 else RETRY.new(read=0, status=0)
        url = settings.TARIFFDESK_PRICE_URL + path
        return self.web.request("GET", url, headers=headers, retries=retries, preload_content=False)


class Part:
    """What has arrived of a file, and which version of the file that is (RFC 9110, 13.1.5)."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.content = file.with_suffix(".part")
        self.version = file.with_suffix(".version")

    @property
    def size(self) -> int:
        """Bytes of no known version count for nothing, since the file may since have changed."""
        return self.content.stat().st_size if self.content.exists() and self._known() else 0

    def range_headers(self) -> dict[str, str]:
        return {"Range": f"bytes={self.size}-", "If-Range": self._known()} if self.size else {}

    def take(self, answer: urllib3.BaseHTTPResponse) -> bool:
        """Add an answer's bytes. If the file is then whole, put it in place and return True."""
        if answer.status not in (200, 206, 416):
            raise FileFailed(f"the server answered {answer.status}")
        span = CONTENT_RANGE.fullmatch(answer.headers.get("Content-Range", ""))
        if answer.status == 200:
            self.discard()
        elif not (span and int(span[1]) == self.size and self._is_same_version(answer)):
            self.discard()
            return False
        self._write(answer)
        if span and answer.status == 206 and self.content.stat().st_size != int(span[3]):
            return False
        shutil.move(self.content, self.file)
        self.discard()
        return True

    def discard(self) -> None:
        self.content.unlink(missing_ok=True)
        self.version.unlink(missing_ok=True)

    def _known(self) -> str:
        return self.version.read_text() if self.version.exists() else ""

    def _is_same_version(self, answer: urllib3.BaseHTTPResponse) -> bool:
        """Some servers ignore If-Range, but still name the version that they send."""
        header = "ETag" if self._known().startswith('"') else "Last-Modified"
        return not self.size or answer.headers.get(header, self._known()) == self._known()

    def _write(self, answer: urllib3.BaseHTTPResponse) -> None:
        if not self.size:
            self.discard()
            self.version.write_text(_version_of(answer))
        try:
            with self.content.open("ab") as file:
                while piece := answer.read1(2**20):
                    file.write(piece)
                    require_size(self.file.name, file.tell(), "TARIFFDESK_MAX_BUNDLE_BYTES")
        except Refused as refusal:
            self.discard()
            raise FileFailed(refusal.problems[0].message.rstrip(".")) from None


def _version_of(answer: urllib3.BaseHTTPResponse) -> str:
    """A strong validator, or nothing. Ranges of a compressed answer are not the file's own."""
    headers = answer.headers
    if headers.get("Content-Encoding", "identity") != "identity":
        return ""
    if "ETag" in headers:
        return headers["ETag"] if headers["ETag"].startswith('"') else ""
    modified = headers.get("Last-Modified", "")
    return "" if modified == headers.get("Date") else modified  # It may change again this second.
