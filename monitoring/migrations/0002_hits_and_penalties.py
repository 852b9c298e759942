"""Hits that update and withdraw, stored penalties, and what a dispute holds back."""

from typing import Any
from zoneinfo import ZoneInfo
import core.values.fields

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


def lift_hit_guards(apps: Any, schema_editor: Any) -> None:
    """Hits were append-only."""
    place = " ON monitoring_hit" if schema_editor.connection.vendor == "postgresql" else ""
    for verb in ("update", "delete"):
        schema_editor.execute(f"DROP TRIGGER IF EXISTS monitoring_hit_no_{verb}{place}")


def fill_in(apps: Any, schema_editor: Any) -> None:
    def rows(model: str) -> Any:
        return apps.get_model(model).objects.using(schema_editor.connection.alias)

    seen = set()
    hits = rows("monitoring.Hit").order_by("-id")
    for pk, *key in list(hits.values_list("pk", "case__screen", "case__subject", "day")):
        if tuple(key) in seen:
            hits.filter(pk=pk).update(status="superseded")
        seen.add(tuple(key))

    filings = rows("monitoring.Filing")
    for each in filings.filter(status="disputed"):
        filings.filter(resource=each.resource_id, pk__gt=each.pk).update(is_held_back=True)

    for entry in rows("core.AuditEntry").filter(action="exception.ended"):
        ended_on = entry.recorded.astimezone(ZoneInfo("America/Chicago")).date()
        rows("monitoring.Exemption").filter(pk=entry.subject_id).update(ended_on=ended_on)

    rows("monitoring.Resource").update(registered=None)  # Not known, and surely not now.
    rows("monitoring.Obligation").update(recorded=None)


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0004_find_token_holders"),
        ("monitoring", "0001_initial"),
    ]

    operations = [
        migrations.RunPython(lift_hit_guards, migrations.RunPython.noop),
        migrations.CreateModel(
            name="ChangedDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name="StoredPenalty",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "recorded",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("hour", models.IntegerField(db_index=True)),
                (
                    "amount",
                    core.values.fields.MoneyField(
                        help_text="The whole penalty. Zero withdraws an earlier one."
                    ),
                ),
                ("workings", models.TextField()),
            ],
            options={
                "verbose_name": "must-offer penalty",
                "verbose_name_plural": "must-offer penalties",
                "ordering": ["-id"],
            },
        ),
        migrations.RemoveConstraint(
            model_name="case",
            name="monitoring_case_known_status",
        ),
        migrations.RemoveConstraint(
            model_name="filing",
            name="monitoring_filing_known_status",
        ),
        migrations.AddField(
            model_name="case",
            name="has_news",
            field=models.BooleanField(
                default=False, help_text="A hit has changed since the monitor concluded the case."
            ),
        ),
        migrations.AddField(
            model_name="exemption",
            name="ended_on",
            field=models.DateField(
                help_text="It still covers the days before this one.", null=True
            ),
        ),
        migrations.AddField(
            model_name="filing",
            name="is_held_back",
            field=models.BooleanField(
                default=False,
                help_text="It was validated during a dispute, and waits for the decision.",
            ),
        ),
        migrations.AddField(
            model_name="filing",
            name="is_refused",
            field=models.BooleanField(default=False, help_text="It stays so through a dispute."),
        ),
        migrations.AddField(
            model_name="filing",
            name="rejected_parts",
            field=models.JSONField(default=list, help_text="Those that the monitor struck out."),
        ),
        migrations.AddField(
            model_name="hit",
            name="status",
            field=models.CharField(default="standing", max_length=10),
        ),
        migrations.AddField(
            model_name="obligation",
            name="recorded",
            field=models.DateTimeField(
                default=django.utils.timezone.now, editable=False, null=True
            ),
        ),
        migrations.AddField(
            model_name="resource",
            name="first_day",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="resource",
            name="last_day",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="resource",
            name="registered",
            field=models.DateTimeField(
                default=django.utils.timezone.now, editable=False, null=True
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="first_hour",
            field=models.PositiveSmallIntegerField(
                default=1, help_text="The hour of the day, from 1, with which the case begins."
            ),
        ),
        migrations.RunPython(fill_in, migrations.RunPython.noop),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("status__in", ["open", "explained", "closed", "referred", "withdrawn"])
                ),
                name="monitoring_case_known_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="filing",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "status__in",
                        [
                            "submitted",
                            "approved",
                            "corrected",
                            "disputed",
                            "upheld",
                            "rejected",
                            "refused",
                        ],
                    )
                ),
                name="monitoring_filing_known_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="hit",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["standing", "withdrawn", "superseded"])),
                name="monitoring_hit_known_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="hit",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "superseded"), _negated=True),
                fields=("case", "day"),
                name="monitoring_one_hit_a_day",
            ),
        ),
        migrations.AddField(
            model_name="storedpenalty",
            name="owner",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.organisation",
            ),
        ),
        migrations.AddConstraint(
            model_name="storedpenalty",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gte", 0)), name="monitoring_penalty_from_zero"
            ),
        ),
    ]
