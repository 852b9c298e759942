"""Mail and webhooks leave through here, at least once, after their cause has been committed."""

import time
import uuid
from collections import deque
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from datetime import timedelta
from typing import Any

import msgspec
from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from core.access.audit import Actor, audit
from core.jobs.queue import Work, enqueue, runs_jobs_here
from core.messages.mailing import Undeliverable, hand_over
from core.messages.webhooks import NotTaken, post_event
from core.models import Job, Message, Webhook
from core.plugins.events import message_sent
from core.values import clock
from core.values.problems import Refused, counted

MINUTES_BETWEEN_ATTEMPTS = (1, 5, 15, 60, 180, 360, 720)
MINUTES_TO_SEND = 5
WEBHOOKS_AT_ONCE = 16
SECONDS_BETWEEN_LOOKS = 1.0
MAIL = None

Lines = dict[int | None, deque[int]]
"""The messages that are due, oldest first, for each webhook and for MAIL."""


def send_mail(
    to: str, subject: str, body: str, *, attachment: tuple[str, bytes] = ("", b""), key: str = ""
) -> Message:
    """A key is sent only once."""
    if key and (earlier := Message.objects.filter(key=key).defer("attachment").first()):
        return earlier
    message = Message.objects.create(
        key=key,
        recipient=to,
        subject=" ".join(subject.split())[:300],
        body=body,
        attachment_name=attachment[0],
        attachment=attachment[1],
        status=Message.Status.QUEUED if settings.TARIFFDESK_SENDS_MAIL else Message.Status.KEPT,
    )
    if settings.TARIFFDESK_SENDS_MAIL:
        _wake()
    return message


def publish(organisation: int, event: str, data: Mapping[str, Any]) -> None:
    """Tell each of the organisation's webhooks. The data must be its own."""
    for webhook in Webhook.objects.filter(organisation=organisation, removed=None):
        uid = uuid.uuid4()
        body = msgspec.json.encode(
            {"id": uid, "event": event, "created": clock.now(), "data": data}
        )
        fields = {"recipient": webhook.url, "subject": event, "status": Message.Status.QUEUED}
        Message.objects.create(uid=uid, webhook=webhook, body=body.decode(), **fields)
        _wake()


@transaction.atomic
def send_again(message: Message, *, by: Actor) -> None:
    failed = Message.objects.filter(pk=message.pk, status=Message.Status.FAILED)
    if not failed.update(status=Message.Status.QUEUED, attempts=0, next_attempt=timezone.now()):
        raise Refused("Only a message that has failed can be sent again.")
    audit("message.sent_again", message, by=by)
    _wake()


def has_due() -> bool:
    return _due().exists()


def deliver_due(work: Work) -> str:
    """Send until nothing is due.

    The mail server and each webhook get their messages one at a time, but side by side, so a slow
    one holds up only its own. The threads only talk to them: the database is used here alone.
    """
    outcomes: list[bool] = []
    sending: dict[Future[None], Message] = {}
    lines: Lines = {}
    looked = 0.0
    with ThreadPoolExecutor(WEBHOOKS_AT_ONCE + 1) as threads:
        while True:
            if not any(lines.values()) or time.monotonic() - looked > SECONDS_BETWEEN_LOOKS:
                lines, looked = _lines(after=lines), time.monotonic()
            for message in _claim_next(lines, {each.webhook_id for each in sending.values()}):
                sending[threads.submit(_deliver, message)] = message
            if not sending:
                return f"{counted(sum(outcomes), 'message')} sent, {outcomes.count(False)} not."
            for ended in wait(sending, SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                outcomes.append(_record(sending.pop(ended), ended.exception()))


def _due() -> QuerySet[Message]:
    return Message.objects.filter(status=Message.Status.QUEUED, next_attempt__lte=timezone.now())


def _wake() -> None:
    if runs_jobs_here() or not Job.objects.filter(name="outbox", status=Job.Status.QUEUED).exists():
        enqueue("outbox")


def _lines(after: Lines) -> Lines:
    """What is due now. The receivers keep their order of turns."""
    lines: Lines = {receiver: deque() for receiver in after}
    for pk, receiver in _due().order_by("id").values_list("pk", "webhook"):
        lines.setdefault(receiver, deque()).append(pk)
    return lines


def _claim_next(lines: Lines, busy: set[int | None]) -> list[Message]:
    """A message for each receiver that is free, which then goes to the back of the turns."""
    claimed = []
    for receiver in [each for each in lines if each not in busy]:
        if receiver is not MAIL and len(busy - {MAIL}) >= WEBHOOKS_AT_ONCE:
            continue
        line = lines[receiver] = lines.pop(receiver)
        while line and receiver not in busy:
            if message := _claim(line.popleft()):
                claimed.append(message)
                busy.add(receiver)
    return claimed


def _claim(pk: int) -> Message | None:
    """None if another worker has it. Should this one die, the claim runs out."""
    claimed_until = timezone.now() + timedelta(minutes=MINUTES_TO_SEND)
    if not _due().filter(pk=pk).update(next_attempt=claimed_until, attempts=F("attempts") + 1):
        return None
    return Message.objects.select_related("webhook").get(pk=pk)


def _deliver(message: Message) -> None:
    if message.webhook:
        post_event(message.webhook, message.body.encode())
    else:
        hand_over(message)


@transaction.atomic
def _record(message: Message, error: BaseException | None) -> bool:
    """Store how an attempt ended, and say whether the message was sent."""
    row = Message.objects.filter(pk=message.pk)
    if error is None:
        row.update(status=Message.Status.SENT, error="")
        message_sent.announce(message=message)
        return True
    row.update(error=f"{type(error).__name__}: {error}"[:1_000].replace("\0", ""))
    queued = Message.objects.filter(status=Message.Status.QUEUED)
    waits = MINUTES_BETWEEN_ATTEMPTS[message.attempts - 1 :]
    if waits and not isinstance(error, Undeliverable):
        row.update(next_attempt=timezone.now() + timedelta(minutes=waits[0]))
    else:
        queued.filter(pk=message.pk).update(status=Message.Status.FAILED)
    if isinstance(error, NotTaken) and error.retry_after:  # It speaks for all of its events.
        until = timezone.now() + error.retry_after
        queued.filter(webhook=message.webhook, next_attempt__lt=until).update(next_attempt=until)
    return False
