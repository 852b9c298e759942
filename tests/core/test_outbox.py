import hashlib
import hmac
import json
import socket

import pytest
import urllib3
from aiosmtpd.controller import Controller
from django.db import transaction

from core.jobs.queue import Work
from core.messages.outbox import deliver_due, send_mail
from core.models import Message
from tests.desk import bid, faults
from tests.helpers import text_of
from tests.local_server import serving


def test_an_event_is_signed_and_retried_with_the_same_id_for_its_own_customer_only(
    alpha, beta, settings, traveller
):
    settings.TARIFFDESK_ALLOW_PRIVATE_WEBHOOKS = True
    requests, statuses = [], [500, 302, 204]

    def answer(request):
        requests.append(request)
        return statuses.pop(0), {"Location": "/elsewhere"}, b""

    with serving(answer) as url:
        secret = alpha.post("webhooks/", {"url": f"{url}/hook"}).json()["secret"]
        alpha.submit(bid(1, (1, 0))), beta.submit(bid(1, (1, 0)))
        counts = []
        for seconds in (0, 30, 31, 301, 9_999):
            traveller.shift(seconds)
            deliver_due(Work({}))
            counts.append(len(requests))
    assert (counts, {(each.path, each.body) for each in requests}) == (
        [1, 1, 2, 3, 3],
        {("/hook", requests[0].body)},
    )
    event = json.loads(requests[-1].body)
    assert (event["event"], event["data"]["requirement"]) == ("submission.approved", "704.00")
    parts = dict(
        part.split("=") for part in requests[-1].headers["Tariffdesk-Signature"].split(",")
    )
    signed = f"{parts['t']}.".encode() + requests[-1].body
    assert parts["v1"] == hmac.new(secret.encode(), signed, hashlib.sha256).hexdigest()


@pytest.mark.parametrize(
    "url",
    [
        "http://hooks.example/",
        "https://127.0.0.1/",
        "https://[::ffff:127.0.0.1]/",
        "https://localhost/",
        "https://a:b@hooks.example/",
        "https://2130706433/",
        "https://",
    ],
)
def test_a_target_must_be_https_and_public(alpha, url):
    assert list(faults(alpha.post("webhooks/", {"url": url}).json())) == ["url"]


def test_a_name_that_resolves_to_a_private_address_is_never_connected_to(
    alpha, monkeypatch, traveller, as_role
):
    alpha.post("webhooks/", {"url": "https://hooks.example/"})
    alpha.submit(bid(1, (1, 0)))
    with monkeypatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", lambda *_, **__: [(0, 0, 0, "", ("127.0.0.1", 443))])
        patch.delattr(urllib3, "HTTPSConnectionPool")
        for _ in range(8):
            deliver_due(Work({}))
            traveller.shift(13 * 3600)
    assert Message.objects.exclude(webhook=None).values_list("status", "error").get() == (
        "failed",
        "ValueError: that is not a public address.",
    )
    assert "not a public address" in text_of(as_role("viewer").get("/"))


def test_mail_waits_for_the_smtp_server_and_a_rolled_back_one_never_goes(db, settings, traveller):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.TARIFFDESK_SENDS_MAIL, settings.EMAIL_HOST, settings.EMAIL_PORT = (
        True,
        "127.0.0.1",
        port,
    )
    send_mail("to@alpha.example", "Two\nBcc: lines", "Text", attachment=("a.pdf", b"%PDF"))
    with transaction.atomic():
        send_mail("to@alpha.example", "Undone", "")
        transaction.set_rollback(True)
    assert deliver_due(Work({})) == "0 messages sent, 1 not."
    received = []

    class Mailbox:
        async def handle_DATA(self, server, session, envelope):
            received.append(envelope.content)
            return "250 OK"

    (server := Controller(Mailbox(), "127.0.0.1", port)).start()
    try:
        traveller.shift(61)
        deliver_due(Work({}))
    finally:
        server.stop()
    (mail,) = received
    assert b"Subject: Two Bcc: lines" in mail
    assert b'filename="a.pdf"' in mail
