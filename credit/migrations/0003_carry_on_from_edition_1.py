"""Mark the stored runs as edition 1, and let open notices go on calling for what they did."""

from collections import defaultdict
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from django.db import migrations
from django.db.models import Q

CENTRAL = ZoneInfo("America/Chicago")
OPEN = ("issued", "overdue", "defaulted")


def mark_runs(apps: Any, editor: Any) -> None:
    """A run was a study if it looked ahead, or went back behind the day that the desk was on."""
    runs = apps.get_model("credit", "Run").objects.using(editor.connection.alias)
    runs.update(edition=1)
    runs.filter(cause="Daily run").update(is_for_everyone=True)
    reached = date.min
    for pk, as_of, recorded in list(runs.order_by("id").values_list("pk", "as_of", "recorded")):
        if reached <= as_of <= recorded.astimezone(CENTRAL).date():
            reached = as_of
        else:
            runs.filter(pk=pk).update(is_study=True)


def carry_notices_on(apps: Any, editor: Any) -> None:
    def rows(app: str, model: str) -> Any:
        return apps.get_model(app, model).objects.using(editor.connection.alias)

    by_customer = defaultdict(list)
    for notice in rows("credit", "Notice").exclude(status="draft").order_by("id"):
        by_customer[notice.customer_id].append(notice)
    for customer, notices in by_customer.items():
        entries = rows("credit", "SecurityEntry").filter(customer=customer, change__gt=0)
        _write_steps(notices, list(entries.order_by("id")), rows("credit", "NoticeStep"))
        if not (still_open := [each for each in notices if each.status in OPEN]):
            continue
        unpaid = list(rows("credit", "Charge").filter(~Q(status="paid"), customer=customer))
        for notice in still_open:
            notice.charges_unpaid = _unpaid_at_issue(notice, unpaid)
            mail = rows("core", "Message").filter(attachment_name=f"notice-{notice.pk}.pdf")
            _link_mail(notice, mail.defer("attachment").first())
            notice.save()
        figures = rows("credit", "Requirement").filter(customer=customer, run__is_study=False)
        last = figures.defer("workings").order_by("run_id").last() or still_open[-1].requirement
        portfolio = last.portfolio_requirement
        seen = {
            "day": str(still_open[-1].reviewed_as_of),
            "in_force": still_open[-1].security_seen,
            "set_aside": str(last.set_aside),
            "unpaid": {each.charge_id: str(each.amount) for each in unpaid},
            "relied_on": [None if portfolio is None else str(portfolio)],
        }
        rows("credit", "NoticeWatch").create(
            customer_id=customer, requirement_id=last.pk, run_id=last.run_id, seen=seen
        )


def _write_steps(notices: list[Any], entries: list[Any], steps: Any) -> None:
    """Say which security came off each notice, so that a void can put it back."""
    unused = {entry.pk: entry.change for entry in entries}
    for notice in notices:
        issued_on, taken = notice.issued.astimezone(CENTRAL).date(), 0
        for entry in entries:
            is_later = entry.recorded >= notice.issued or entry.effective > issued_on
            was_counted = entry.security.security_id in notice.security_seen
            if is_later and was_counted and (part := min(unused[entry.pk], notice.covered - taken)):
                unused[entry.pk] -= part
                taken += part
                steps.create(
                    notice=notice,
                    recorded=max(entry.recorded, notice.issued),
                    day=max(entry.recorded.astimezone(CENTRAL).date(), entry.effective),
                    cause="security",
                    security_id=entry.security_id,
                    why=f"{entry.security.security_id} takes effect",
                    amount=entry.change,
                    change=-part,
                    calls_for=notice.amount - taken,
                )


def _unpaid_at_issue(notice: Any, unpaid: list[Any]) -> list[str]:
    """Format 1 kept only their sum, so the first to have arrived are taken to make it up."""
    ids, total = [], 0
    for charge in sorted(unpaid, key=lambda each: each.pk):
        if total < notice.requirement.charges:
            ids.append(charge.charge_id)
            total += charge.amount
    return ids


def _link_mail(notice: Any, mail: Any) -> None:
    notice.mail_id = mail and mail.pk
    never_left = mail is not None and mail.status in ("queued", "failed")
    if never_left and notice.received == notice.issued and notice.status != "defaulted":
        notice.awaits_delivery, notice.status, notice.is_reminded = True, "issued", False


class Migration(migrations.Migration):
    dependencies = [("credit", "0002_edition_2")]
    operations = [migrations.RunPython(mark_runs), migrations.RunPython(carry_notices_on)]
