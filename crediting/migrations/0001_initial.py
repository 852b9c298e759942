from decimal import Decimal

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="InterestRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(unique=True)),
                ("annual_rate_pct", core.fields.PriceField()),
            ],
            options={
                "ordering": ["-start_date"],
            },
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
                ("name", models.CharField(max_length=100, unique=True)),
                ("completed", models.DateField()),
            ],
            options={
                "verbose_name_plural": "studies",
                "ordering": ["completed", "name"],
            },
        ),
        migrations.CreateModel(
            name="Reservation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True)),
                ("queued", models.DateTimeField()),
                ("start", models.DateTimeField()),
                ("stop", models.DateTimeField(db_index=True)),
                ("mw", core.fields.MegawattsField(verbose_name="MW")),
                ("service", models.CharField(max_length=15)),
                ("rate", core.fields.PriceField(null=True)),
                ("profile", models.CharField(max_length=8)),
                ("source", models.CharField(blank=True, max_length=100)),
                ("sink", models.CharField(blank=True, max_length=100)),
                ("base_plan_share", core.fields.FractionField(default=Decimal("0"))),
                (
                    "factors",
                    models.BinaryField(
                        help_text="Upgrade and TDF pairs. Null: it waits for them.", null=True
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reservations",
                        to="core.organisation",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="crediting.reservation",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reservations",
                        to="crediting.study",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Determination",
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
                (
                    "at",
                    models.DateTimeField(
                        db_index=True, help_text="Its place in the order of time."
                    ),
                ),
                ("is_late", models.BooleanField()),
                ("findings", models.BinaryField()),
                (
                    "reservation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="determination",
                        to="crediting.reservation",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Unbooked",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField()),
                (
                    "reservation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="unbooked",
                        to="crediting.reservation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Upgrade",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("new", "New"),
                            ("upgraded", "Upgraded"),
                            ("sponsored", "Sponsored"),
                        ],
                        max_length=10,
                    ),
                ),
                ("in_service", models.DateField()),
                ("cost", core.fields.MoneyField()),
                ("life_years", models.PositiveSmallIntegerField()),
                ("return_rate", core.fields.FractionField()),
                ("discount_rate", core.fields.FractionField()),
                ("rating_before", core.fields.MegawattsField(null=True)),
                ("base_forward_flow", core.fields.MegawattsField(null=True)),
                ("capacity_added", core.fields.MegawattsField(null=True)),
                ("retired", models.DateField(null=True)),
                ("rolled_in", models.DateField(null=True)),
                ("from_bus", models.PositiveIntegerField(null=True)),
                ("to_bus", models.PositiveIntegerField(null=True)),
                ("circuit", models.PositiveSmallIntegerField(null=True)),
                (
                    "original_study",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="crediting.study",
                    ),
                ),
                (
                    "transmission_owner",
                    models.ForeignKey(
                        null=True,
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
            name="Contribution",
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
                ("role", models.CharField(max_length=24)),
                ("amount", core.fields.MoneyField()),
                ("paid_on", models.DateField()),
                (
                    "sponsor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contributions",
                        to="core.organisation",
                    ),
                ),
                (
                    "reservation",
                    models.ForeignKey(
                        help_text="If it paid as an event.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="crediting.reservation",
                    ),
                ),
                (
                    "upgrade",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contributions",
                        to="crediting.upgrade",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Booking",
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
                ("day", models.DateField(db_index=True)),
                ("charged", core.fields.MoneyField()),
                (
                    "received",
                    models.TextField(help_text="JSON: each sponsor, and its cents in all."),
                ),
                (
                    "credits",
                    models.BinaryField(
                        help_text="Compressed JSON: reservation, payer, base plan, shares."
                    ),
                ),
                (
                    "upgrade",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bookings",
                        to="crediting.upgrade",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="reservation",
            constraint=models.CheckConstraint(
                condition=models.Q(("profile__in", ["all", "on_peak", "off_peak"])),
                name="crediting_reservation_known_profile",
            ),
        ),
        migrations.AddConstraint(
            model_name="reservation",
            constraint=models.CheckConstraint(
                condition=models.Q(("service__in", ["ptp", "network", "interconnection"])),
                name="crediting_reservation_known_service",
            ),
        ),
        migrations.AddConstraint(
            model_name="reservation",
            constraint=models.CheckConstraint(
                condition=models.Q(("mw__gt", 0), ("start__lt", models.F("stop"))),
                name="crediting_service",
            ),
        ),
        migrations.AddConstraint(
            model_name="upgrade",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind__in", ["new", "upgraded", "sponsored"])),
                name="crediting_upgrade_known_kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="upgrade",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("kind", "upgraded"), _negated=True),
                    ("rating_before__isnull", False),
                    _connector="OR",
                ),
                name="crediting_old_rating",
            ),
        ),
        migrations.AddConstraint(
            model_name="upgrade",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("rolled_in", None), ("transmission_owner__isnull", False), _connector="OR"
                ),
                name="crediting_roll_in_payer",
            ),
        ),
        migrations.AddConstraint(
            model_name="contribution",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "role__in",
                        ["project_sponsor", "transmission_customer", "interconnection_customer"],
                    )
                ),
                name="crediting_contribution_known_role",
            ),
        ),
        migrations.AddConstraint(
            model_name="booking",
            constraint=models.CheckConstraint(
                condition=models.Q(("charged__gt", 0)), name="crediting_charged"
            ),
        ),
    ]
