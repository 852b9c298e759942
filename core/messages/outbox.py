"""Mail and webhooks leave through here, at least once, after their cause has been committed."""

import uuid
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import msgspec
from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from core.access.audit import Actor, audit
from core.jobs.queue import Work, enqueue, runs_jobs_here
from core.messages.webhooks import post_event
from core.models import Job, Message, Webhook
from core.plugins.events import message_sent
from core.values import clock
from core.values.problems import Refused, counted

MINUTES_BETWEEN_ATTEMPTS = (1, 5, 15, 60, 180, 360, 720)
MINUTES_TO_SEND = 5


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
    outcomes = [_attempt(pk) for pk in _due().order_by("id").values_list("pk", flat=True)]
    return f"{counted(outcomes.count(True), 'message')} sent, {outcomes.count(False)} not."


def _due() -> QuerySet[Message]:
    return Message.objects.filter(status=Message.Status.QUEUED, next_attempt__lte=timezone.now())


def _wake() -> None:
    if runs_jobs_here() or not Job.objects.filter(name="outbox", status=Job.Status.QUEUED).exists():
        enqueue("outbox")


def _attempt(pk: int) -> bool | None:
    """None if another worker has it. Should this one die, the claim runs out."""
    claimed_until = timezone.now() + timedelta(minutes=MINUTES_TO_SEND)
    if not _due().filter(pk=pk).update(next_attempt=claimed_until, attempts=F("attempts") + 1):
        return None
    message, row = (
        Message.objects.select_related("webhook").get(pk=pk),
        Message.objects.filter(pk=pk),
    )
    try:
        _deliver(message)
    except Exception as error:  # One bad recipient must not hold up the others.
        row.update(error=f"{type(error).__name__}: {error}"[:1_000].replace("\0", ""))
        if waits := MINUTES_BETWEEN_ATTEMPTS[message.attempts - 1 :]:
            row.update(next_attempt=timezone.now() + timedelta(minutes=waits[0]))
        else:
            row.update(status=Message.Status.FAILED)
        return False
    with transaction.atomic():
        row.update(status=Message.Status.SENT, error="")
        message_sent.announce(message=message)
    return True


def _deliver(message: Message) -> None:
    if message.webhook:
        post_event(message.webhook, message.body.encode())
        return
    domain = settings.DEFAULT_FROM_EMAIL.rpartition("@")[2].rstrip(">")
    headers = {"Message-ID": f"<{message.uid}@{domain}>"}
    mail = EmailMessage(message.subject, message.body, to=[message.recipient], headers=headers)
    if message.attachment_name:
        mail.attach(message.attachment_name, bytes(message.attachment))
    mail.send()
