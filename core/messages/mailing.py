"""Hand one message to the mail server, and tell a final refusal from one that may pass."""

import smtplib

from django.conf import settings
from django.core.mail import EmailMessage

from core.models import Message

SIGN_IN_CODES = (530, 534, 535, 538)
"""These refuse the desk, not the message. Once EMAIL_URL is mended, the mail goes by itself."""


class Undeliverable(Exception):
    """Sending this message again would fail in the same way."""


def hand_over(message: Message) -> None:
    domain = settings.DEFAULT_FROM_EMAIL.rpartition("@")[2].rstrip(">")
    headers = {"Message-ID": f"<{message.uid}@{domain}>"}
    mail = EmailMessage(message.subject, message.body, to=[message.recipient], headers=headers)
    if message.attachment_name:
        mail.attach(message.attachment_name, bytes(message.attachment))
    try:
        is_sent = mail.send()
    except smtplib.SMTPRecipientsRefused as error:
        _raise_if_final(*next(iter(error.recipients.values())))
        raise
    except (smtplib.SMTPSenderRefused, smtplib.SMTPDataError) as error:
        _raise_if_final(error.smtp_code, error.smtp_error)
        raise
    if not is_sent:
        raise Undeliverable("it has no recipient.")


def _raise_if_final(code: int, reply: bytes | str) -> None:
    """A 5xx reply is permanent (RFC 5321, section 4.2.1)."""
    if code >= 500 and code not in SIGN_IN_CODES:
        text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
        raise Undeliverable(f"the mail server answered {code} {text}")
