import django.utils.timezone
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Arr",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=9)),
                (
                    "time_of_use",
                    models.CharField(
                        choices=[("ON", "ON"), ("OFF", "OFF")], max_length=3, verbose_name="class"
                    ),
                ),
                ("arr_id", models.CharField(max_length=100, unique=True, verbose_name="ARR ID")),
                ("mw", core.fields.MegawattsField(verbose_name="MW")),
            ],
            options={
                "verbose_name": "ARR",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Auction",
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
                        choices=[("annual", "Annual"), ("monthly", "Monthly")], max_length=7
                    ),
                ),
                ("round", models.PositiveSmallIntegerField(default=1)),
                ("periods", models.TextField(help_text="Those on sale, separated by spaces.")),
                ("opens", models.DateTimeField()),
                ("closes", models.DateTimeField()),
                (
                    "cleared",
                    models.DateTimeField(help_text="When its awards were first posted.", null=True),
                ),
            ],
            options={
                "ordering": ["-closes"],
            },
        ),
        migrations.CreateModel(
            name="Award",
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
                ("mw", core.fields.MegawattsField(verbose_name="MW")),
                ("clearing_price", core.fields.PriceField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Posting",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("posted", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Submission",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("approved", "Approved"),
                            ("disapproved", "Disapproved"),
                            ("deficient", "Deficient"),
                            ("withdrawn", "Withdrawn"),
                            ("replaced", "Replaced"),
                            ("revoked", "Revoked"),
                        ],
                        max_length=11,
                    ),
                ),
                ("is_conversion", models.BooleanField()),
                ("item_count", models.PositiveIntegerField()),
                ("requirement", core.fields.MoneyField()),
                (
                    "available_before",
                    core.fields.MoneyField(
                        help_text="Null if prices for the rest were missing.", null=True
                    ),
                ),
                ("netting_share", core.fields.PriceField()),
                ("as_of", models.DateField()),
                ("received", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "note",
                    models.TextField(
                        blank=True, help_text="The arrangement, or why approval was revoked."
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="SubmissionItem",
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
                ("bid_id", models.CharField(max_length=100, verbose_name="bid ID")),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("BUY", "BUY"),
                            ("SELL", "SELL"),
                            ("SELF_CONVERT", "SELF_CONVERT"),
                        ],
                        max_length=12,
                    ),
                ),
                ("source", models.CharField(max_length=100)),
                ("sink", models.CharField(max_length=100)),
                ("period", models.CharField(max_length=9)),
                ("time_of_use", models.CharField(max_length=3, verbose_name="class")),
                (
                    "term",
                    models.CharField(
                        help_text="Its TCR's period, if it offers one month of it.", max_length=9
                    ),
                ),
                ("points", models.TextField(help_text="JSON pairs of MW and $/MW.")),
                (
                    "mw",
                    core.fields.MegawattsField(
                        help_text="Those of its last point.", verbose_name="MW"
                    ),
                ),
                ("original_price", core.fields.PriceField()),
                ("reference_price", core.fields.PriceField()),
                ("worst_point", models.PositiveSmallIntegerField()),
                ("requirement", core.fields.MoneyField()),
                ("value", core.fields.MoneyField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
    ]
