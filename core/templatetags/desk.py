"""How templates show money, times, statuses, charts and the audit trail."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import template
from django.db.models import Model, QuerySet
from django.utils.html import format_html, format_html_join, json_script
from django.utils.safestring import SafeString

from core.access.audit import trail
from core.access.changes import changes_in, written
from core.models import AuditEntry
from core.reports import labels
from core.reports.charts import Chart
from core.values import clock, money

register = template.Library()

TONES = {
    "bad": "short failed refused overdue defaulted disapproved rejected revoked missing stopped "
    "mitigated referred held_out undelivered",
    "warn": "stale unpriced deficient draft partial issued confirmed requested pending submitted "
    "disputed corrected excepted",
    "good": "covered done approved cured same whole paid sent cleared open active repaid event "
    "final passed granted upheld explained",
}
FIRST_APPS = {"credit": 0, "auctions": 1, "market": 2}
TONE_OF = {word: tone for tone, words in TONES.items() for word in words.split()}


@register.filter
def figure(value: Any) -> str:
    """A value as a table shows it. A missing one is a dash, never a zero."""
    if value is None:
        return "—"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal) and value.as_tuple().exponent == -4:
        value = money.in_cents_if_exact(value)
    if isinstance(value, Decimal | int):
        return f"{value:,}".replace("-", "−")
    if isinstance(value, datetime):
        return clock.written(value)
    return value.isoformat() if isinstance(value, date) else str(value)


@register.filter
def dollars(amount: Decimal | None) -> str:
    return "—" if amount is None else money.dollars(amount)


@register.filter
def moment(value: datetime | None) -> str:
    return clock.written(value) if value else "—"


@register.filter
def spoken(value: datetime | None) -> str:
    """A time spelt out, for letters. Pages use `moment`."""
    return clock.spoken(value) if value else "—"


@register.filter
def status(word: str) -> SafeString:
    if not word:
        return format_html("{}", "—")
    tone = TONE_OF.get(word, "plain")
    return format_html('<span class="tag {}">{}</span>', tone, words(word))


@register.filter
def meter(percent: Decimal | None) -> SafeString:
    """A percentage with a bar, which turns amber at 80% and red past 100%."""
    if percent is None:
        return format_html("{}", "—")
    tone = "bad" if percent > 100 else "warn" if percent >= 80 else "good"
    bar = '{}<span class="meter {}" style="--part: {}%"></span>'
    return format_html(bar, figure(percent), tone, min(int(percent), 100))


@register.filter
def label(name: str) -> str:
    return labels.label(str(name))


@register.simple_tag
def chart(chart: Chart) -> SafeString:
    return format_html(
        '<div class="plot"><canvas role="img" aria-label="{}"></canvas>{}</div>',
        chart.description,
        json_script(chart.as_data()),
    )


@register.filter
def words(name: str) -> str:
    return str(name).replace("_", " ")


@register.filter
def changes(entry: AuditEntry) -> SafeString:
    """An audit entry's values, a line each, with the old one before the new."""
    lines = (
        (
            each.label,
            "" if each.old is None else format_html("<del>{}</del> → ", each.old),
            each.new,
        )
        for each in changes_in(entry)
    )
    return format_html_join("", '<span class="change"><span>{}:</span> {}{}</span>', lines)


@register.filter
def as_written(value: Any, heading: str) -> str:
    """A value that JSON has held as text, as any page writes it."""
    return written(value, heading)


@register.filter
def prose(text: str) -> SafeString:
    """Help or a message, in which `backticks` mark a name that is typed."""
    parts = re.split(r"`([^`]+)`", str(text))
    pairs = zip(parts[:-1:2], parts[1::2], strict=True)
    return format_html("{}{}", format_html_join("", "{}<code>{}</code>", pairs), parts[-1])


@register.filter
def daily_work_first(apps: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The admin's apps with the credit desk's first. The others keep their order."""
    return sorted(apps, key=lambda app: FIRST_APPS.get(app["app_label"], len(FIRST_APPS)))


@register.filter
def newest(entries: QuerySet[AuditEntry], count: int) -> list[AuditEntry]:
    return list(entries[:count])


@register.filter
def audit_trail(subject: Model) -> QuerySet[AuditEntry]:
    return trail(subject)
