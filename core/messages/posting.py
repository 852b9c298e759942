"""Make one POST, to addresses that the caller has checked, within one limit on the whole time.

urllib3 cannot: its timeout is for each read, and it takes a 103 for the final answer.
"""

import io
import re
import socket
import ssl
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.message import Message
from email.utils import parsedate_to_datetime
from http.client import HTTPConnection, parse_headers
from typing import Any

from urllib3.util import Url

from core.messages.outgoing_proxy import Proxy

STATUS_LINE = re.compile(rb"HTTP/1\.[01] ([1-9][0-9]{2})\b")
LONGEST_LINE = 8_192
LONGEST_WAIT = timedelta(days=1)


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Message

    @property
    def retry_after(self) -> timedelta:
        """How long it asks to be left alone, up to a day. A date is read by its own clock."""
        asked = self.headers.get("Retry-After", "").strip()
        wait = timedelta()
        if re.fullmatch("[0-9]+", asked):
            wait = timedelta(seconds=min(float(asked), LONGEST_WAIT.total_seconds()))
        elif until := _moment(asked):
            wait = until - (_moment(self.headers.get("Date", "")) or datetime.now(UTC))
        return min(max(wait, timedelta()), LONGEST_WAIT)


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.end = time.monotonic() + seconds

    def left(self) -> float:
        if (seconds := self.end - time.monotonic()) <= 0:
            raise TimeoutError
        return seconds


def port_of(url: Url) -> int:
    return url.port or (443 if url.scheme == "https" else 80)


def addresses_of(host: str, port: int) -> list[str]:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(each[4][0]) for each in found))


def post(
    url: Url, headers: Mapping[str, str], body: bytes, *, via: Proxy | Sequence[str], seconds: float
) -> Answer:
    """Send it through a proxy, or to the first of the host's addresses that takes a connection.

    It follows no redirect, and does not read the answer's body.
    """
    try:
        return _post(url, {"Host": str(url.netloc), **headers}, body, via, Deadline(seconds))
    except TimeoutError:
        raise TimeoutError(f"it did not answer within {seconds:g} seconds.") from None


def _post(
    url: Url, headers: dict[str, str], body: bytes, via: Proxy | Sequence[str], deadline: Deadline
) -> Answer:
    target = url.request_uri
    with ExitStack() as sockets:
        if not isinstance(via, Proxy):
            line = sockets.enter_context(_connect(via, port_of(url), deadline))
        else:
            proxies = addresses_of(via.host, via.port)
            line = sockets.enter_context(_connect(proxies, via.port, deadline))
            if url.scheme == "https":
                _open_tunnel(line, f"{url.host}:{port_of(url)}", via, deadline)
            else:
                target, headers = f"http://{url.netloc}{target}", headers | via.headers
        if url.scheme == "https":
            tls, name = ssl.create_default_context(), str(url.host).strip("[]").rstrip(".")
            line.settimeout(deadline.left())
            line = sockets.enter_context(tls.wrap_socket(line, server_hostname=name))
        return _ask(line, "POST", target, headers, body, deadline)


def _connect(addresses: Sequence[str], port: int, deadline: Deadline) -> socket.socket:
    """Each address gets a share of the time, so that a silent one leaves some for the next."""
    for tried, address in enumerate(addresses[:-1]):
        share = deadline.left() / min(len(addresses) - tried, 4)
        with suppress(OSError):
            return socket.create_connection((address, port), share)
    return socket.create_connection((addresses[-1], port), deadline.left())


def _open_tunnel(line: socket.socket, place: str, proxy: Proxy, deadline: Deadline) -> None:
    answer = _ask(line, "CONNECT", place, {"Host": place} | proxy.headers, None, deadline)
    if not 200 <= answer.status < 300:
        raise ConnectionError(f"the proxy answered {answer.status}.")


def _ask(
    line: socket.socket,
    method: str,
    target: str,
    headers: Mapping[str, str],
    body: bytes | None,
    deadline: Deadline,
) -> Answer:
    writer = HTTPConnection("")
    writer.sock = line
    line.settimeout(deadline.left() / 2)  # The head and the body are sent one after the other.
    writer.request(method, target, body, headers)
    reader = io.BufferedReader(_TimedReader(line, deadline))
    while True:
        if not (status := STATUS_LINE.match(reader.readline(LONGEST_LINE))):
            raise ConnectionError("it gave no HTTP answer.")
        answer = Answer(int(status[1]), parse_headers(reader))
        if answer.status >= 200:
            return answer


class _TimedReader(io.RawIOBase):
    """A socket on which each read gets only the time that is left."""

    def __init__(self, line: socket.socket, deadline: Deadline) -> None:
        self.line = line
        self.deadline = deadline

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self.line.settimeout(self.deadline.left())
        return self.line.recv_into(buffer)


def _moment(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
