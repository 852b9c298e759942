import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="CaseFile",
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
                ("name", models.TextField()),
                ("content", models.BinaryField(help_text="Compressed.")),
                ("hours", models.PositiveSmallIntegerField()),
                ("resources", models.PositiveIntegerField()),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Guide",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("resource", models.CharField(max_length=100)),
                ("first_hour", models.PositiveSmallIntegerField()),
                ("last_hour", models.PositiveSmallIntegerField()),
                ("is_on", models.BooleanField()),
                ("reason", models.TextField()),
                ("name", models.CharField(max_length=100, unique=True)),
            ],
            options={
                "verbose_name": "operating guide",
                "ordering": ["name"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ManualOrder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("resource", models.CharField(max_length=100)),
                ("first_hour", models.PositiveSmallIntegerField()),
                ("last_hour", models.PositiveSmallIntegerField()),
                ("is_on", models.BooleanField()),
                ("reason", models.TextField()),
                ("recovery", models.CharField(max_length=8)),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Solve",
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
                    "result",
                    models.BinaryField(
                        help_text="Compressed JSON: what commit and dispatch print."
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
    ]
