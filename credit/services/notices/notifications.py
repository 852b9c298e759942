"""Each step of a notice is audited, and told to its customer by mail and webhook."""

from typing import Any

from core.access.audit import Anyone, audit
from core.messages.outbox import publish
from core.values import clock
from core.values.money import dollars
from credit.documents import notice_pdf
from credit.letters import Section, as_text, how_to_pay, notice_sections_of
from credit.models import Notice, Topic
from credit.services.contacts import recipients
from credit.services.mail import as_a_letter, write_to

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
    text = _text(notice, event, reason)
    return _subject(notice, event), as_a_letter(notice.customer, text, notice.get_absolute_url())


def record(notice: Notice, event: str, *, by: Anyone = None, reason: str = "") -> None:
    """Save the notice as it now is, and tell of it."""
    notice.save()
    audit(f"notice.{event}", notice, by=by, reason=reason, outstanding=notice.outstanding)
    publish(notice.customer_id, f"notice.{event}", notice_data(notice))
    if event not in SUBJECTS or not recipients(notice.customer, Topic.NOTICES):
        return
    first, *others = write_to(
        notice.customer,
        Topic.NOTICES,
        _subject(notice, event),
        _text(notice, event, reason),
        page=notice.get_absolute_url(),
        attachment=(f"notice-{notice.pk}.pdf", notice_pdf(notice))
        if event == "issued"
        else ("", b""),
    )
    if event == "issued":
        notice.mail = first
        notice.save(update_fields=["mail"])
        notice.copies.add(*others)


def _subject(notice: Notice, event: str) -> str:
    figures = {"amount": dollars(notice.amount), "outstanding": dollars(notice.outstanding)}
    return f"{notice} to {notice.customer}. {SUBJECTS[event].format(**figures)}"


def _text(notice: Notice, event: str, reason: str) -> str:
    if event == "issued":
        return f"{as_text(notice_sections_of(notice))}\n\nThe attached notice shows the workings."
    if not notice.is_open:
        why = f" {reason}" if event == "cured" and reason else ""
        said = f"{notice}, for {dollars(notice.amount)}, is {notice.status}."
        return f"{said}{why} Nothing more is due under it."
    return as_text([Section("", [_what_is_due(notice, event, reason)]), how_to_pay(notice)])


def _what_is_due(notice: Notice, event: str, reason: str) -> str:
    assert notice.due
    amount, due = dollars(notice.outstanding), clock.spoken(notice.due)
    if event == "reopened":
        said = (
            f"{reason} It had counted towards {notice}, which therefore calls for {amount} again."
        )
        return said if notice.awaits_delivery else f"{said} Its deadline is unchanged: {due}."
    if event == "overdue":
        return (
            f"{amount} of Financial Security was due by {due}. Until it is provided you cannot "
            "bid, buy TCRs or take security back."
        )
    if event == "defaulted":
        return (
            f"{amount} of Financial Security was due by {due}, and was not provided. A Default is "
            "recorded under Attachment X, section 5A.8.1."
        )
    return f"{amount} of Financial Security is due by {due}."
