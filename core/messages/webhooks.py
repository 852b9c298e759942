"""Participants' webhooks: which targets are allowed, and how an event is signed and posted."""

import hashlib
import hmac
import ipaddress
import secrets
import socket
import time

import urllib3
from django.conf import settings
from django.db import transaction
from django.utils import timezone
from urllib3.exceptions import LocationParseError
from urllib3.util import Url, parse_url

from core.access.audit import Anyone, audit
from core.jobs.locks import lock
from core.models import Message, Organisation, Webhook
from core.values.problems import Problem, Refused

MOST_WEBHOOKS = 5
SECONDS_TO_ANSWER = 10
TRANSLATED = ipaddress.ip_network("64:ff9b::/96")


@transaction.atomic
def add_webhook(organisation: Organisation, url: str, *, by: Anyone) -> Webhook:
    """A name is looked up only when an event is sent, because by then it may point elsewhere."""
    try:
        _target(url)
    except ValueError as error:
        raise Refused(Problem(str(error), column="url")) from None
    lock(f"webhooks {organisation.pk}")
    if organisation.webhooks.filter(removed=None).count() >= MOST_WEBHOOKS:
        raise Refused(f"You have {MOST_WEBHOOKS} webhooks already. Remove one first.")
    webhook = organisation.webhooks.create(url=url, secret=secrets.token_hex(24))
    audit("webhook.added", webhook, by=by, url=url)
    return webhook


@transaction.atomic
def remove_webhook(webhook: Webhook, *, by: Anyone) -> None:
    Webhook.objects.filter(pk=webhook.pk).update(removed=timezone.now())
    undelivered = webhook.messages.filter(status__in=[Message.Status.QUEUED, Message.Status.FAILED])
    undelivered.update(status=Message.Status.DROPPED)
    audit("webhook.removed", webhook, by=by)


def post_event(webhook: Webhook, body: bytes) -> None:
    """Connect to the very address that was checked, and follow no redirect."""
    url = _target(webhook.url)
    host, is_secure = str(url.host).strip("[]"), url.scheme == "https"
    port = url.port or (443 if is_secure else 80)
    addresses = [
        str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    ]
    for address in addresses:
        _require_allowed(address)
    pool = (
        urllib3.HTTPSConnectionPool(addresses[0], port, server_hostname=host, assert_hostname=host)
        if is_secure
        else urllib3.HTTPConnectionPool(addresses[0], port)
    )
    sent = str(int(time.time()))
    signature = hmac.new(webhook.secret.encode(), f"{sent}.".encode() + body, hashlib.sha256)
    headers = {"Host": str(url.netloc), "Content-Type": "application/json"}
    headers["Tariffdesk-Signature"] = f"t={sent},v1={signature.hexdigest()}"
    with pool:
        answer = pool.urlopen(
            "POST",
            url.request_uri,
            body,
            headers,
            retries=False,
            redirect=False,
            timeout=SECONDS_TO_ANSWER,
            preload_content=False,
        )
        answer.close()
    if not 200 <= answer.status < 300:
        raise ValueError(f"it answered {answer.status}.")


def _target(text: str) -> Url:
    schemes = ("https", "http") if settings.TARIFFDESK_ALLOW_PRIVATE_WEBHOOKS else ("https",)
    try:
        url = parse_url(text)
    except LocationParseError:
        url = Url()
    if url.scheme not in schemes or not url.host or url.auth or len(text) > 500:
        raise ValueError(
            "expected an https address of up to 500 characters, with no password in it."
        )
    host = url.host.strip("[]")
    if ":" in host or host.replace(".", "").isdecimal() or host == "localhost":
        _require_allowed("127.0.0.1" if host == "localhost" else host)
    return url


def _require_allowed(text: str) -> None:
    address = ipaddress.ip_address(text)
    if isinstance(address, ipaddress.IPv6Address):  # It may only wrap an IPv4 address.
        translated = ipaddress.IPv4Address(address.packed[-4:]) if address in TRANSLATED else None
        address = address.ipv4_mapped or address.sixtofour or translated or address
    is_public = address.is_global and not address.is_multicast
    if not (is_public or settings.TARIFFDESK_ALLOW_PRIVATE_WEBHOOKS):
        raise ValueError("that is not a public address.")
