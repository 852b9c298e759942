"""Each step of a notice is audited, and told to its customer by mail and webhook."""

from typing import Any

from django.template.loader import render_to_string

from core.access.audit import Anyone, audit
from core.messages.outbox import publish, send_mail
from core.values import clock
from core.values.money import dollars
from credit.documents import notice_pdf
from credit.models import Notice

SUBJECTS = {
    "issued": "Financial Security of {amount} is due",
    "reminded": "Reminder: {outstanding} is due today",
    "rescheduled": "The deadline has moved",
    "cured": "Cured",
    "reopened": "{outstanding} is called for again",
    "overdue": "Overdue: {outstanding}",
    "defaulted": "Default",
    "withdrawn": "Withdrawn",
}


def notice_data(notice: Notice) -> dict[str, Any]:
    """While its mail has not left, the times are those that it would have if that left now."""
    times = {name: getattr(notice, name) for name in ("issued", "received", "due")}
    if notice.awaits_delivery and notice.is_open:
        times |= {"received": clock.now(), "due": notice.deadline_from(clock.now())}
    return {
        "id": notice.pk,
        "status": notice.current_status,
        "amount": notice.amount,
        "outstanding": notice.outstanding,
        **{
            name: at and clock.central(at).isoformat(timespec="seconds")
            for name, at in times.items()
        },
        "awaits_delivery": notice.awaits_delivery and notice.is_open,
        "dispute": notice.dispute or None,
    }


def letter(notice: Notice, event: str, reason: str = "") -> tuple[str, str]:
    """A subject and a body."""
    figures = {"amount": dollars(notice.amount), "outstanding": dollars(notice.outstanding)}
    facts = {"notice": notice, "event": event, "reason": reason}
    body = render_to_string("credit/mail/notice.txt", facts)
    return f"{notice} to {notice.customer}. {SUBJECTS[event].format(**figures)}", body


def record(notice: Notice, event: str, *, by: Anyone = None, reason: str = "") -> None:
    """Save the notice as it now is, and tell of it."""
    notice.save()
    audit(f"notice.{event}", notice, by=by, reason=reason, outstanding=notice.outstanding)
    publish(notice.customer_id, f"notice.{event}", notice_data(notice))
    if event in SUBJECTS and notice.customer.email:
        pdf = (f"notice-{notice.pk}.pdf", notice_pdf(notice)) if event == "issued" else ("", b"")
        mail = send_mail(notice.customer.email, *letter(notice, event, reason), attachment=pdf)
        if event == "issued":
            notice.mail = mail
            notice.save(update_fields=["mail"])
