import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("commitment", "0001_initial"),
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="casefile",
            name="grid",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.gridcase",
            ),
        ),
        migrations.AddConstraint(
            model_name="guide",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("first_hour__gte", 1), ("last_hour__gte", models.F("first_hour"))
                ),
                name="commitment_guide_hours_in_order",
            ),
        ),
        migrations.AddField(
            model_name="manualorder",
            name="case",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="orders",
                to="commitment.casefile",
            ),
        ),
        migrations.AddField(
            model_name="solve",
            name="by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="solve",
            name="case",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="solves",
                to="commitment.casefile",
            ),
        ),
        migrations.AddConstraint(
            model_name="manualorder",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("first_hour__gte", 1), ("last_hour__gte", models.F("first_hour"))
                ),
                name="commitment_manualorder_hours_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="manualorder",
            constraint=models.CheckConstraint(
                condition=models.Q(("recovery__in", ["regional", "local"])),
                name="commitment_manualorder_known_recovery",
            ),
        ),
    ]
