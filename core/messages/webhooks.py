"""Participants' webhooks: which targets are allowed, and how an event is signed and posted."""

import hashlib
import hmac
import ipaddress
import secrets
import socket
import time
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from urllib3.exceptions import LocationParseError
from urllib3.util import Url, parse_url

from core.access.audit import Anyone, audit
from core.jobs.locks import lock
from core.messages.outgoing_proxy import proxy_for
from core.messages.posting import addresses_of, port_of, post
from core.models import Message, Organisation, Webhook
from core.values.problems import Problem, Refused

MOST_WEBHOOKS = 5
SECONDS_TO_ANSWER = 10
TRANSLATED = ipaddress.ip_network("64:ff9b::/96")
USER_AGENT = "Tariffdesk"


class NotTaken(ValueError):
    """The receiver answered, but not with a 2xx."""

    def __init__(self, status: int, retry_after: timedelta) -> None:
        super().__init__(f"it answered {status}.")
        self.retry_after = retry_after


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
    """Connect to the very addresses that were checked, and follow no redirect.

    A proxy is given the name, which it looks up again. It must itself refuse private addresses.
    """
    url = _target(webhook.url)
    proxy = proxy_for(url.url)
    try:
        addresses = addresses_of(str(url.host).strip("[]"), port_of(url))
    except socket.gaierror:
        if not proxy:  # Behind one, outside names are often known to it alone.
            raise
        addresses = []
    for address in addresses:
        _require_allowed(address)
    sent = str(int(time.time()))
    signature = hmac.new(webhook.secret.encode(), f"{sent}.".encode() + body, hashlib.sha256)
    headers = {
        "Content-Type": "application/json",
        "User-Agent": USER_AGENT,
        "Tariffdesk-Signature": f"t={sent},v1={signature.hexdigest()}",
    }
    answer = post(url, headers, body, via=proxy or addresses, seconds=SECONDS_TO_ANSWER)
    if not 200 <= answer.status < 300:
        raise NotTaken(answer.status, answer.retry_after)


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
