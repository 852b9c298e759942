"""Mail servers and webhooks that are slow, refuse, ask for patience or sit behind a proxy."""

import socket
import threading
import time
from contextlib import contextmanager, suppress
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from config import server_urls
from config.safety import check_proxies
from core.declared.queues import failures
from core.jobs.queue import Work
from core.messages import outbox, webhooks
from core.models import Message, Organisation
from tests.local_server import free_port, port_of, self_signed, serving, tunnelling

pytestmark = pytest.mark.usefixtures("db")
TAKEN = (204, {}, b"")


@pytest.fixture(autouse=True)
def sending(settings):
    settings.TARIFFDESK_ALLOW_PRIVATE_WEBHOOKS = settings.TARIFFDESK_SENDS_MAIL = True


@pytest.fixture
def names(monkeypatch):
    """Stands in for DNS, which knows only the addresses that a test puts here."""
    known, real = {}, socket.getaddrinfo

    def look_up(host, *more, **options):
        if not (addresses := [host] if host.startswith("127.") else known.get(host)):
            raise socket.gaierror("unknown")
        return [found for each in addresses for found in real(each, *more, **options)]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    return known


def tell(url, events=1):
    organisation = Organisation.objects.create(code=f"C{Organisation.objects.count()}")
    webhooks.add_webhook(organisation, url, by=None)
    for _ in range(events):
        outbox.publish(organisation.pk, "notice.issued", {})


def delivered():
    outbox.deliver_due(Work({}))
    return list(Message.objects.order_by("id").values_list("status", "error"))


class Mailbox:
    """It answers with the code that begins the recipient's address, if there is one."""

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address[:3].isdecimal():
            return f"{address[:3]} Not now or not ever"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        return "554 Spam" if b"spam" in envelope.content else "250 OK"


@contextmanager
def mail_server(settings, url="smtp://127.0.0.1", **options):
    port = free_port()
    for name, value in server_urls.mail(f"{url}:{port}").items():
        setattr(settings, name, value)
    (server := Controller(Mailbox(), "127.0.0.1", port, **options)).start()
    try:
        yield
    finally:
        server.stop()


def test_a_slow_webhook_holds_up_neither_mail_nor_another_webhook(settings, mailoutbox):
    other_was_told, seen_meanwhile = threading.Event(), []

    def slow(request):
        give_up = time.monotonic() + 8
        while not (mailoutbox and other_was_told.is_set()) and time.monotonic() < give_up:
            time.sleep(0.01)
        seen_meanwhile.append((len(mailoutbox), other_was_told.is_set()))
        return TAKEN

    with serving(slow) as first, serving(lambda _: other_was_told.set() or TAKEN) as second:
        tell(first, events=2)
        tell(second)
        outbox.send_mail("to@x.example", "Shortfall", "")
        assert delivered() == [("sent", "")] * 4
    assert seen_meanwhile == [(1, True)] * 2


def test_more_webhooks_than_threads_take_turns_and_each_keeps_its_order(monkeypatch):
    monkeypatch.setattr(outbox, "WEBHOOKS_AT_ONCE", 1)
    heard = []
    with serving(lambda request: heard.append((request.path, request.body)) or TAKEN) as url:
        tell(f"{url}/a", events=2)
        tell(f"{url}/b", events=2)
        delivered()
    a1, a2, b1, b2 = (each.body.encode() for each in Message.objects.order_by("id"))
    assert heard == [("/a", a1), ("/b", b1), ("/a", a2), ("/b", b2)]


def test_the_time_limit_is_for_the_whole_answer(monkeypatch):
    monkeypatch.setattr(webhooks, "SECONDS_TO_ANSWER", 0.3)

    def drip(request):
        with suppress(OSError):
            for byte in b"HTTP/1.1 200 OK\r\nServer: slow\r\n\r\n":
                request.wfile.write(bytes([byte]))
                time.sleep(0.05)

    with serving(drip) as url:
        tell(url)
        assert delivered() == [("queued", "TimeoutError: it did not answer within 0.3 seconds.")]


def test_an_interim_answer_is_not_the_answer():
    def hint(request):
        request.wfile.write(b"HTTP/1.1 102 Wait\r\n\r\nHTTP/1.1 103 Hints\r\nLink: </a>\r\n\r\n")
        return TAKEN

    with serving(hint) as url:
        tell(url)
        assert delivered() == [("sent", "")]


def test_each_address_of_a_name_is_tried(names):
    names["hooks.example"] = ["127.0.0.2", "127.0.0.1"]  # The server is only on the second.
    with serving(lambda _: TAKEN) as url:
        tell(f"http://hooks.example:{port_of(url)}/")
        assert delivered() == [("sent", "")]


@pytest.mark.parametrize(
    ("asked", "minutes"),
    [("3600", 60), ("9" * 400, 24 * 60), ("Mon, 01 Jan 2001 02:00:00 GMT", 120)],
    ids=["seconds", "too long", "a date by its own clock"],
)
def test_a_receiver_that_asks_for_time_gets_it_for_all_its_events(asked, minutes):
    def busy(request):
        head = f"Date: Mon, 01 Jan 2001 00:00:00 GMT\r\nRetry-After: {asked}"
        request.wfile.write(f"HTTP/1.1 429 Busy\r\n{head}\r\n\r\n".encode())

    with serving(busy) as url:
        tell(url, events=2)
        delivered()

    messages = Message.objects.order_by("id")
    assert [each.attempts for each in messages] == [1, 0]
    waits = {
        round((each.next_attempt - timezone.now()) / timedelta(minutes=1)) for each in messages
    }
    assert waits == {minutes}


def test_a_webhook_goes_by_the_proxy_and_its_certificate_is_still_checked(
    names, monkeypatch, tmp_path, settings
):
    settings.TARIFFDESK_ALLOW_PRIVATE_WEBHOOKS = False
    names["inside.example"], heard = ["127.0.0.1"], []
    tls = self_signed(tmp_path, "hooks.example")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate.pem"))
    with (
        serving(lambda request: heard.append(request) or TAKEN, tls) as receiver,
        tunnelling(receiver) as (proxy, tunnels),
    ):
        monkeypatch.setenv("https_proxy", proxy.replace("//", "//me:p%2F@"))
        monkeypatch.setenv("no_proxy", ".direct.example")
        for name in ("hooks", "other", "inside", "a.direct"):
            tell(f"https://{name}.example/in")
        hooks, other, inside, direct = (error for _, error in delivered())

    assert (hooks, inside) == ("", "ValueError: that is not a public address.")
    assert "certificate is not valid for 'other.example'" in other
    assert direct == "gaierror: unknown"
    assert sorted((each.path, each.headers["Proxy-Authorization"]) for each in tunnels) == [
        (f"{name}.example:443", "Basic bWU6cC8=") for name in ("hooks", "other")
    ]
    assert [(each.path, each.headers["Proxy-Authorization"]) for each in heard] == [("/in", None)]


def test_a_proxy_that_cannot_be_used_is_named(monkeypatch):
    monkeypatch.setenv("https_proxy", "socks5://127.0.0.1:1")
    assert [each.msg.partition(":")[0] for each in check_proxies()] == ["https_proxy"]


def test_mail_that_is_refused_for_good_joins_the_work_queue_at_once(settings):
    for address in ("550@x.example", "450@x.example", "530@x.example", "", "to@x.example"):
        outbox.send_mail(address, "Notice", "")
    outbox.send_mail("to@x.example", "Notice", "spam")

    with mail_server(settings):
        statuses = [status for status, _ in delivered()]

    assert statuses == ["failed", "queued", "queued", "failed", "sent", "failed"]
    assert [task.detail for task in failures()] == [
        "To to@x.example: Undeliverable: the mail server answered 554 Spam",
        "To : Undeliverable: it has no recipient.",
        "To 550@x.example: Undeliverable: the mail server answered 550 Not now or not ever",
    ]


def test_mail_that_keeps_waiting_is_pointed_out_within_minutes(settings, traveller):
    outbox.send_mail("450@x.example", "Notice", "")
    shown = []
    with mail_server(settings):
        for minutes in (0, 2, 6):
            traveller.shift(minutes * 60)
            delivered()
            shown.append(len(list(failures())))
    assert shown == [0, 0, 1]


@pytest.mark.parametrize("scheme", ["smtps", "smtp+tls"])
def test_mail_goes_over_either_kind_of_tls(settings, tmp_path, monkeypatch, scheme):
    tls = self_signed(tmp_path, "localhost")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate.pem"))
    starting = {"tls_context": tls, "require_starttls": True}
    options = {"ssl_context": tls} if scheme == "smtps" else starting
    outbox.send_mail("to@x.example", "Notice", "")
    with mail_server(settings, f"{scheme}://localhost", **options):
        assert delivered() == [("sent", "")]
