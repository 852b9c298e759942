import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("market", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="OperatingDay",
            fields=[
                ("day", models.DateField(primary_key=True, serialize=False)),
                (
                    "due",
                    models.DateTimeField(help_text="When it is next to be settled.", null=True),
                ),
                (
                    "price_version",
                    models.PositiveIntegerField(help_text="That of the last attempt.", null=True),
                ),
                (
                    "problems",
                    models.TextField(
                        blank=True, help_text="What stopped the last attempt, a line each."
                    ),
                ),
            ],
            options={
                "ordering": ["-day"],
            },
        ),
        migrations.CreateModel(
            name="Agreement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField(null=True)),
                ("name", models.CharField(max_length=100, unique=True)),
                ("max_mw", core.fields.FractionField()),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "sink",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
            ],
            options={
                "verbose_name": "grandfathered agreement",
                "ordering": ["name"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="CarveOutSchedule",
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
                ("scheduled_mw", core.fields.FractionField()),
                ("actual_mwh", core.fields.FractionField(null=True)),
                ("offered_mw", core.fields.FractionField(null=True)),
                ("commit_status", models.CharField(blank=True, max_length=12)),
                ("e_tag", models.CharField(blank=True, max_length=100)),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="schedules",
                        to="settlements.agreement",
                    ),
                ),
                (
                    "sink",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField(null=True)),
                ("name", models.CharField(max_length=100, unique=True)),
                ("max_mw", core.fields.FractionField()),
                (
                    "buyer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Position",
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
                    "hour",
                    models.IntegerField(
                        db_index=True, help_text="Its start, in hours since 1970 UTC."
                    ),
                ),
                ("market", models.CharField(max_length=2)),
                ("kind", models.CharField(max_length=13)),
                ("wh", models.BigIntegerField(help_text="Watt-hours. An injection is negative.")),
                (
                    "interface",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Schedule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField(null=True)),
                ("buyer_confirmed", models.DateTimeField(null=True)),
                ("seller_confirmed", models.DateTimeField(null=True)),
                (
                    "confirmed",
                    models.DateTimeField(
                        help_text="When the last who must had confirmed.", null=True
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True)),
                ("product", models.CharField(max_length=15)),
                ("market", models.CharField(max_length=2)),
                ("reserve_zone", models.CharField(blank=True, max_length=100)),
                ("ended", models.DateTimeField(null=True)),
                (
                    "buyer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="schedules",
                        to="settlements.contract",
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Settlement",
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
                ("version", models.PositiveSmallIntegerField()),
                ("stage", models.CharField(max_length=7)),
                ("collected", core.fields.MoneyField()),
                ("price_version", models.PositiveIntegerField()),
                (
                    "last_position",
                    models.BigIntegerField(help_text="It saw no position with a higher id."),
                ),
                (
                    "basis",
                    models.BinaryField(help_text="Compressed JSON: pools, trades and carve-outs."),
                ),
                ("hours", models.BinaryField(help_text="Compressed JSON: each hour's workings.")),
                ("notes", models.JSONField(default=list)),
                (
                    "day",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="settlements",
                        to="settlements.operatingday",
                    ),
                ),
            ],
            options={
                "ordering": ["day_id", "version"],
            },
        ),
        migrations.CreateModel(
            name="Statement",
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
                ("amount", core.fields.MoneyField()),
                ("booked", core.fields.MoneyField()),
                ("lines", models.BinaryField(help_text="Compressed JSON.")),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "settlement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="settlements.settlement",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Submittal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("buyer_confirmed", models.DateTimeField(null=True)),
                ("seller_confirmed", models.DateTimeField(null=True)),
                (
                    "confirmed",
                    models.DateTimeField(
                        help_text="When the last who must had confirmed.", null=True
                    ),
                ),
                ("day", models.DateField(db_index=True)),
                (
                    "quantities",
                    models.JSONField(help_text="Watt-hours for each hour of the day, or null."),
                ),
                ("submitted", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "schedule",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="submittals",
                        to="settlements.schedule",
                    ),
                ),
            ],
            options={
                "ordering": ["submitted", "id"],
            },
        ),
        migrations.AddConstraint(
            model_name="agreement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("last_day", None), ("last_day__gte", models.F("first_day")), _connector="OR"
                ),
                name="settlements_agreement_days_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="carveoutschedule",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "commit_status__in",
                        ["", "market", "self", "reliability", "outage", "not_offered"],
                    )
                ),
                name="settlements_carveoutschedule_known_commit_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("last_day", None), ("last_day__gte", models.F("first_day")), _connector="OR"
                ),
                name="settlements_contract_days_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="position",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "kind__in",
                        [
                            "load",
                            "generation",
                            "import",
                            "export",
                            "virtual_bid",
                            "virtual_offer",
                            "pseudo_tie",
                        ],
                    )
                ),
                name="settlements_position_known_kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="position",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("market", "da"), models.Q(("kind", "pseudo_tie"), _negated=True)),
                    models.Q(
                        ("market", "rt"),
                        models.Q(("kind__in", ("virtual_bid", "virtual_offer")), _negated=True),
                    ),
                    _connector="OR",
                ),
                name="settlements_kind_fits_market",
            ),
        ),
        migrations.AddConstraint(
            model_name="position",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("interface__isnull", False), ("kind", "pseudo_tie")),
                    models.Q(models.Q(("kind", "pseudo_tie"), _negated=True), ("interface", None)),
                    _connector="OR",
                ),
                name="settlements_pseudo_tie_has_interface",
            ),
        ),
        migrations.AddConstraint(
            model_name="schedule",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("last_day", None), ("last_day__gte", models.F("first_day")), _connector="OR"
                ),
                name="settlements_schedule_days_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="schedule",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "product__in",
                        ["energy", "regulation_up", "regulation_down", "spinning", "supplemental"],
                    )
                ),
                name="settlements_schedule_known_product",
            ),
        ),
        migrations.AddConstraint(
            model_name="schedule",
            constraint=models.CheckConstraint(
                condition=models.Q(("buyer", models.F("seller")), _negated=True),
                name="settlements_two_parties",
            ),
        ),
        migrations.AddConstraint(
            model_name="schedule",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("location__isnull", False),
                        ("market__in", ["da", "rt"]),
                        ("product", "energy"),
                    ),
                    models.Q(
                        ("location", None),
                        ("market", "da"),
                        (
                            "product__in",
                            ("regulation_up", "regulation_down", "spinning", "supplemental"),
                        ),
                        models.Q(("reserve_zone", ""), _negated=True),
                    ),
                    _connector="OR",
                ),
                name="settlements_place_fits_product",
            ),
        ),
        migrations.AddConstraint(
            model_name="settlement",
            constraint=models.CheckConstraint(
                condition=models.Q(("stage__in", ["initial", "final"])),
                name="settlements_settlement_known_stage",
            ),
        ),
        migrations.AddConstraint(
            model_name="settlement",
            constraint=models.UniqueConstraint(
                fields=("day", "version"), name="settlements_version_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(
                fields=("settlement", "owner"), name="settlements_owner_once"
            ),
        ),
    ]
