import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auctions", "0001_initial"),
        ("credit", "0001_initial"),
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="arr",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="arrs",
                to="credit.customer",
            ),
        ),
        migrations.AddField(
            model_name="arr",
            name="sink",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.location",
            ),
        ),
        migrations.AddField(
            model_name="arr",
            name="source",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.location",
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind__in", ["annual", "monthly"])),
                name="auctions_auction_known_kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.CheckConstraint(
                condition=models.Q(("opens__lt", models.F("closes"))), name="auctions_window"
            ),
        ),
        migrations.AddField(
            model_name="award",
            name="entry",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="credit.holdingentry",
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="after",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="credit.run",
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="auction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="postings",
                to="auctions.auction",
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="before",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="credit.run"
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="corrects",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="correction",
                to="auctions.posting",
            ),
        ),
        migrations.AddField(
            model_name="award",
            name="posting",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="awards",
                to="auctions.posting",
            ),
        ),
        migrations.AddField(
            model_name="submission",
            name="auction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="submissions",
                to="auctions.auction",
            ),
        ),
        migrations.AddField(
            model_name="submission",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="submissions",
                to="credit.customer",
            ),
        ),
        migrations.AddField(
            model_name="submission",
            name="replaces",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="auctions.submission",
            ),
        ),
        migrations.AddField(
            model_name="submissionitem",
            name="arr",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="items",
                to="auctions.arr",
            ),
        ),
        migrations.AddField(
            model_name="submissionitem",
            name="submission",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="items",
                to="auctions.submission",
            ),
        ),
        migrations.AddField(
            model_name="submissionitem",
            name="tcr",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="credit.tcr",
            ),
        ),
        migrations.AddField(
            model_name="award",
            name="item",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="awards",
                to="auctions.submissionitem",
            ),
        ),
        migrations.AddConstraint(
            model_name="arr",
            constraint=models.CheckConstraint(
                condition=models.Q(("time_of_use__in", ["ON", "OFF"])),
                name="auctions_arr_known_time_of_use",
            ),
        ),
        migrations.AddConstraint(
            model_name="arr",
            constraint=models.CheckConstraint(
                condition=models.Q(("source", models.F("sink")), _negated=True),
                name="auctions_arr_two_ends",
            ),
        ),
        migrations.AddConstraint(
            model_name="arr",
            constraint=models.CheckConstraint(
                condition=models.Q(("mw__gt", 0)), name="auctions_arr_mw"
            ),
        ),
        migrations.AddConstraint(
            model_name="posting",
            constraint=models.UniqueConstraint(
                condition=models.Q(("corrects", None)),
                fields=("auction",),
                name="auctions_cleared_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="submission",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "status__in",
                        [
                            "approved",
                            "disapproved",
                            "deficient",
                            "withdrawn",
                            "replaced",
                            "revoked",
                        ],
                    )
                ),
                name="auctions_submission_known_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="submission",
            constraint=models.CheckConstraint(
                condition=models.Q(("requirement__gte", 0)), name="auctions_requirement"
            ),
        ),
        migrations.AddConstraint(
            model_name="submission",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("is_conversion", False), ("status", "deficient"), _negated=True
                ),
                name="auctions_only_conversions_are_deficient",
            ),
        ),
        migrations.AddConstraint(
            model_name="submissionitem",
            constraint=models.UniqueConstraint(
                fields=("submission", "bid_id"), name="auctions_bid_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="submissionitem",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("arr", None), ("tcr", None), ("type", "BUY")),
                    models.Q(("arr", None), ("tcr__isnull", False), ("type", "SELL")),
                    models.Q(("arr__isnull", False), ("tcr", None), ("type", "SELF_CONVERT")),
                    _connector="OR",
                ),
                name="auctions_item_names_its_right",
            ),
        ),
        migrations.AddConstraint(
            model_name="award",
            constraint=models.UniqueConstraint(
                fields=("posting", "item"), name="auctions_awarded_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="award",
            constraint=models.CheckConstraint(
                condition=models.Q(("mw__gt", 0)), name="auctions_award_mw"
            ),
        ),
    ]
