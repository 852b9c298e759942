"""Carry on from what the first release booked, which stays as it is."""

from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import Max, Sum

CENTRAL = ZoneInfo("America/Chicago")
NEW_RULES = "The crediting rules were corrected"


def unguard_determinations(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """A correction now makes a determination again, so its table is no longer append-only."""
    table = "crediting_determination"
    place = f" ON {table}" if editor.connection.vendor == "postgresql" else ""
    for verb in ("update", "delete"):
        editor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{verb}{place}")


def record_payments(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """A payment is the sum of its rows in the ledger."""
    database, payment = editor.connection.alias, apps.get_model("crediting", "Payment")
    rows = apps.get_model("crediting", "Contribution").objects.using(database)
    key = ("upgrade_id", "sponsor_id", "paid_on", "role")
    sums = rows.filter(reservation=None).values(*key).annotate(total=Sum("amount")).order_by(*key)
    payment.objects.using(database).bulk_create(
        payment(amount=each.pop("total"), **each) for each in sums
    )


def close_the_past(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Close the days that the job has passed, and have today's rules tried on each upgrade."""

    def rows(name: str) -> Any:
        return apps.get_model(name).objects.using(editor.connection.alias)

    upgrades = list(rows("crediting.Upgrade").values_list("pk", flat=True))
    moments = [rows("crediting.Determination").aggregate(last=Max("at"))["last"]]
    if last_booked := rows("crediting.Booking").aggregate(last=Max("day"))["last"]:
        moments.append(datetime.combine(last_booked, time.min, CENTRAL))
    if not (upgrades and any(moments)):
        return
    booked = rows("core.AuditEntry").filter(action="upgrade_credits.booked")
    moments += [datetime.fromisoformat(each.detail["until"]) for each in booked]
    # A run before anything was determined closed nothing, since there were no books yet.
    began = booked.order_by("id").values_list("recorded", flat=True).first()
    for job in rows("core.Job").filter(name="upgrade-credits", status="done"):
        if began and job.started and job.finished >= began:
            as_of = date.fromisoformat(job.arguments.get("as_of") or "9999-01-01")
            moments.append(min(job.started, datetime.combine(as_of, time.max, CENTRAL)))
    version = rows("core.SettingChange").aggregate(last=Max("id"))["last"] or 0
    rows("crediting.Progress").create(through=max(filter(None, moments)), policy_version=version)
    for pk in upgrades:
        rows("crediting.Correction").create(
            upgrade_id=pk, summary=NEW_RULES, detail=NEW_RULES, state="untried"
        )


class Migration(migrations.Migration):
    dependencies = [("crediting", "0002_corrections")]

    operations = [
        migrations.RunPython(unguard_determinations),
        migrations.RunPython(record_payments),
        migrations.RunPython(close_the_past),
    ]
