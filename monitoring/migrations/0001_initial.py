import django.core.serializers.json
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("commitment", "0001_initial"),
        ("core", "0001_initial"),
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Area",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True)),
                ("constraints", models.TextField(help_text="Separated by semicolons.")),
                ("first_day", models.DateField()),
                ("last_day", models.DateField(null=True)),
            ],
            options={
                "verbose_name": "Frequently Constrained Area",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="BindingHour",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("hour", models.IntegerField()),
                ("constraint", models.CharField(max_length=100)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("hour", "constraint"), name="monitoring_binds_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("screen", models.CharField(max_length=40)),
                ("subject", models.CharField(max_length=100)),
                ("status", models.CharField(default="open", max_length=10)),
                ("opened", models.DateTimeField(default=django.utils.timezone.now)),
                ("conclusion", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("status__in", ["open", "explained", "closed", "referred"])
                        ),
                        name="monitoring_case_known_status",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status", "open")),
                        fields=("screen", "subject"),
                        name="monitoring_one_open_case",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Resource",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True)),
                ("technology", models.CharField(max_length=20)),
                ("capability_mw", core.fields.FractionField()),
                (
                    "is_verified",
                    models.BooleanField(default=False, help_text="The monitor has loaded it."),
                ),
                ("is_held_to_levels", models.BooleanField(default=False)),
                ("start_time", core.fields.FractionField(null=True)),
                ("min_run", core.fields.FractionField(null=True)),
                ("min_down", core.fields.FractionField(null=True)),
                ("min_economic", core.fields.FractionField(null=True)),
                ("max_economic", core.fields.FractionField(null=True)),
                ("ramp_rate", core.fields.FractionField(null=True)),
                (
                    "area",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="resources",
                        to="monitoring.area",
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Offer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True)),
                (
                    "window",
                    models.CharField(
                        help_text="The first market that it was in time for.", max_length=10
                    ),
                ),
                ("submitted", models.DateTimeField(default=django.utils.timezone.now)),
                ("terms", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="monitoring.resource",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Filing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True)),
                (
                    "window",
                    models.CharField(
                        help_text="The first market that it was in time for.", max_length=10
                    ),
                ),
                ("submitted", models.DateTimeField(default=django.utils.timezone.now)),
                ("costs", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("fuel_policy", models.TextField()),
                (
                    "claimed",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="The owner's own mitigated offer.",
                        null=True,
                    ),
                ),
                (
                    "corrections",
                    models.JSONField(
                        default=dict,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="The monitor's, to the costs.",
                    ),
                ),
                (
                    "technology",
                    models.CharField(
                        help_text="The resource's, when this was filed.", max_length=20
                    ),
                ),
                ("status", models.CharField(default="submitted", max_length=10)),
                ("monitors_note", models.TextField(blank=True)),
                ("dispute", models.TextField(blank=True)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="monitoring.resource",
                    ),
                ),
            ],
            options={
                "verbose_name": "cost filing",
                "ordering": ["-id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Factor",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("constraint", models.CharField(max_length=100)),
                ("factor", core.fields.FractionField()),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="monitoring.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Exemption",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("explanation", models.TextField()),
                ("status", models.CharField(default="requested", max_length=10)),
                ("monitors_note", models.TextField(blank=True)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="exemptions",
                        to="monitoring.resource",
                    ),
                ),
            ],
            options={
                "verbose_name": "mitigation exception",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="ResourceHour",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("hour", models.IntegerField()),
                ("offered_mw", core.fields.FractionField(null=True)),
                ("not_offered_mw", core.fields.FractionField(null=True)),
                ("committed", models.BooleanField(null=True)),
                ("kept_online", models.BooleanField(null=True)),
                ("forecast_mw", core.fields.FractionField(null=True)),
                ("dispatch_mw", core.fields.FractionField(null=True)),
                ("output_mw", core.fields.FractionField(null=True)),
                ("tolerance_mw", core.fields.FractionField(null=True)),
                ("deviation_exempt", models.BooleanField(null=True)),
                ("withheld_mw", core.fields.FractionField(null=True)),
                ("excuse", models.CharField(blank=True, max_length=12)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="hours",
                        to="monitoring.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Study",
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
                ("day", models.DateField()),
                ("market", models.CharField(max_length=10)),
                ("summary", models.TextField()),
                ("pivotal", models.JSONField(help_text="Suppliers, by binding constraint.")),
                ("result", models.BinaryField(help_text="Compressed JSON.")),
                (
                    "by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="commitment.casefile",
                    ),
                ),
            ],
            options={
                "verbose_name": "mitigation study",
                "verbose_name_plural": "mitigation studies",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="FacilityEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("event", models.CharField(max_length=100, unique=True)),
                ("facility", models.CharField(max_length=100)),
                ("kind", models.CharField(max_length=20)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("verified", models.BooleanField(null=True)),
                ("constraint", models.CharField(blank=True, max_length=100)),
                ("local_issue", models.BooleanField(null=True)),
                ("avoidable_cost", core.fields.MoneyField(null=True)),
                ("excuse", models.CharField(blank=True, max_length=12)),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("kind__in", ["derate", "uneconomic_operation", "outage"])
                        ),
                        name="monitoring_facilityevent_known_kind",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("last_day__gte", models.F("first_day"))),
                        name="monitoring_event_days_in_order",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Hit",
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
                ("day", models.DateField()),
                ("summary", models.TextField()),
                (
                    "evidence",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="Rows of text: the headings first.",
                    ),
                ),
                (
                    "address",
                    models.CharField(
                        blank=True, help_text="A page that shows more.", max_length=200
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="hits",
                        to="monitoring.case",
                    ),
                ),
            ],
            options={
                "ordering": ["-day", "-id"],
                "indexes": [models.Index(fields=["day"], name="monitoring__day_d1beae_idx")],
            },
        ),
        migrations.CreateModel(
            name="Obligation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("hour", models.IntegerField()),
                ("reported_load", core.fields.FractionField()),
                ("reserve_obligation", core.fields.FractionField()),
                ("firm_purchases", core.fields.FractionField()),
                ("firm_sales", core.fields.FractionField()),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("hour", "owner"), name="monitoring_obligation_once"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="resource",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "technology__in",
                        [
                            "steam",
                            "combined_cycle",
                            "combustion_turbine",
                            "reciprocating_engine",
                            "hydro",
                            "wind",
                            "variable",
                            "non_dispatchable",
                            "load_reduction",
                            "behind_the_meter",
                        ],
                    )
                ),
                name="monitoring_resource_known_technology",
            ),
        ),
        migrations.AddConstraint(
            model_name="offer",
            constraint=models.CheckConstraint(
                condition=models.Q(("window__in", ["day_ahead", "ruc", "intra_day"])),
                name="monitoring_offer_known_window",
            ),
        ),
        migrations.AddConstraint(
            model_name="filing",
            constraint=models.CheckConstraint(
                condition=models.Q(("window__in", ["day_ahead", "ruc", "intra_day"])),
                name="monitoring_filing_known_window",
            ),
        ),
        migrations.AddConstraint(
            model_name="filing",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "status__in",
                        ["submitted", "approved", "corrected", "disputed", "upheld", "rejected"],
                    )
                ),
                name="monitoring_filing_known_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="factor",
            constraint=models.UniqueConstraint(
                fields=("constraint", "resource"), name="monitoring_factor_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="exemption",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["requested", "granted", "refused", "ended"])),
                name="monitoring_exemption_known_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="exemption",
            constraint=models.CheckConstraint(
                condition=models.Q(("last_day__gte", models.F("first_day"))),
                name="monitoring_exemption_days_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="resourcehour",
            constraint=models.CheckConstraint(
                condition=models.Q(("excuse__in", ["", "directed", "other_market"])),
                name="monitoring_resourcehour_known_excuse",
            ),
        ),
        migrations.AddConstraint(
            model_name="resourcehour",
            constraint=models.UniqueConstraint(
                fields=("hour", "resource"), name="monitoring_resource_hour_once"
            ),
        ),
    ]
