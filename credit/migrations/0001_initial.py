from decimal import Decimal

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Customer",
            fields=[
                (
                    "organisation_ptr",
                    models.OneToOneField(
                        auto_created=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        parent_link=True,
                        primary_key=True,
                        serialize=False,
                        to="core.organisation",
                    ),
                ),
                (
                    "set_aside",
                    core.fields.MoneyField(
                        default=Decimal("0.00"),
                        help_text="Security kept for other market services.",
                    ),
                ),
                (
                    "statement_format",
                    models.CharField(
                        blank=True,
                        choices=[("pdf", "pdf"), ("xlsx", "xlsx")],
                        help_text="For a daily email.",
                        max_length=4,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("set_aside__gte", 0)), name="credit_set_aside"
                    )
                ],
            },
            bases=("core.organisation",),
        ),
        migrations.CreateModel(
            name="Run",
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
                ("as_of", models.DateField(db_index=True)),
                ("settled_through", models.DateField(null=True)),
                ("price_version", models.PositiveBigIntegerField()),
                ("policy_version", models.PositiveBigIntegerField()),
                (
                    "policy",
                    models.JSONField(
                        help_text="The settings themselves, should the defaults ever change."
                    ),
                ),
                ("cause", models.CharField(max_length=200)),
                (
                    "by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Requirement",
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
                ("security", core.fields.MoneyField()),
                ("set_aside", core.fields.MoneyField()),
                ("returns_approved", core.fields.MoneyField()),
                ("portfolio_requirement", core.fields.MoneyField(null=True)),
                ("bid_requirement", core.fields.MoneyField(null=True)),
                ("offer_requirement", core.fields.MoneyField(null=True)),
                ("self_convert_requirement", core.fields.MoneyField(null=True)),
                ("charges", core.fields.MoneyField()),
                ("total_requirement", core.fields.MoneyField(null=True)),
                ("available", core.fields.MoneyField(null=True)),
                ("worst_day", models.DateField(null=True)),
                (
                    "last_entry",
                    models.PositiveBigIntegerField(
                        default=0,
                        help_text="The customer's newest holding entry, to tell if holdings changed.",
                    ),
                ),
                ("unpriced", models.TextField(blank=True)),
                (
                    "digest",
                    models.CharField(
                        help_text="Of the workings, to tell if they changed.", max_length=64
                    ),
                ),
                ("workings", models.BinaryField()),
                (
                    "carried_from",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="credit.requirement",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requirements",
                        to="credit.customer",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requirements",
                        to="credit.run",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Security",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "security_id",
                    models.CharField(max_length=100, unique=True, verbose_name="security ID"),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("cash", "Cash"),
                            ("letter_of_credit", "Letter of credit"),
                            ("surety_bond", "Surety bond"),
                        ],
                        max_length=16,
                    ),
                ),
                ("amount", core.fields.MoneyField()),
                ("effective", models.DateField()),
                ("expires", models.DateField(blank=True, null=True)),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="securities",
                        to="credit.customer",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "security",
                "ordering": ["security_id"],
            },
        ),
        migrations.CreateModel(
            name="SecurityEntry",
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
                    "action",
                    models.CharField(
                        choices=[
                            ("posted", "Posted"),
                            ("amended", "Amended"),
                            ("returned", "Returned"),
                        ],
                        max_length=10,
                    ),
                ),
                ("change", core.fields.MoneyField()),
                ("effective", models.DateField()),
                ("expires", models.DateField(null=True)),
                ("reason", models.TextField(blank=True)),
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
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="security_entries",
                        to="credit.customer",
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="credit.security",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "security entries",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="SecurityReturn",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount", core.fields.MoneyField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("requested", "Requested"),
                            ("approved", "Approved"),
                            ("paid", "Paid"),
                            ("rejected", "Rejected"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="requested",
                        max_length=10,
                    ),
                ),
                ("requested", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "note",
                    models.TextField(
                        blank=True, help_text="Why it was rejected. The customer sees it."
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="returns",
                        to="credit.customer",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="SettlementMark",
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
                ("through", models.DateField()),
                (
                    "by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Tcr",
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
                ("tcr_id", models.CharField(max_length=300, unique=True, verbose_name="TCR ID")),
                (
                    "sink",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.location",
                    ),
                ),
            ],
            options={
                "verbose_name": "TCR",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="HoldingEntry",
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
                    "movement",
                    models.CharField(
                        choices=[
                            ("auction", "auction"),
                            ("self_convert", "self_convert"),
                            ("bilateral", "bilateral"),
                            ("sold", "sold"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "mw",
                    core.fields.MegawattsField(help_text="Negative: given up.", verbose_name="MW"),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                (
                    "price",
                    core.fields.PriceField(
                        help_text="The clearing price in $/MW, for these days.", null=True
                    ),
                ),
                (
                    "reference",
                    models.CharField(help_text="The file, auction or transfer.", max_length=200),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holding_entries",
                        to="credit.customer",
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="credit.holdingentry",
                    ),
                ),
                (
                    "tcr",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="credit.tcr",
                        verbose_name="TCR",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "holding entries",
            },
        ),
        migrations.CreateModel(
            name="Transfer",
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
                            ("proposed", "Proposed"),
                            ("confirmed", "Confirmed"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("cancelled", "Cancelled"),
                            ("lapsed", "Lapsed"),
                        ],
                        default="proposed",
                        max_length=10,
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("proposed", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "note",
                    models.TextField(
                        blank=True, help_text="Why it was rejected. Both parties see it."
                    ),
                ),
                (
                    "test",
                    models.JSONField(
                        help_text="Each party's figures before and after, when last tested."
                    ),
                ),
                (
                    "buyer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="purchases",
                        to="credit.customer",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sales",
                        to="credit.customer",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="TransferItem",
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
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                (
                    "tcr",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="credit.tcr",
                    ),
                ),
                (
                    "transfer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="credit.transfer",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("charge_id", models.CharField(max_length=100, unique=True)),
                ("operating_day", models.DateField()),
                ("amount", core.fields.MoneyField(help_text="Positive: the customer owes.")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("calculated", "Calculated"),
                            ("invoiced", "Invoiced"),
                            ("paid", "Paid"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="credit.customer",
                    ),
                ),
            ],
            options={
                "ordering": ["-operating_day", "charge_id"],
                "indexes": [
                    models.Index(
                        fields=["customer", "status"], name="credit_char_custome_8bafe4_idx"
                    )
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("status__in", ["calculated", "invoiced", "paid"])),
                        name="credit_charge_known_status",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Notice",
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
                            ("draft", "Draft"),
                            ("issued", "Issued"),
                            ("overdue", "Overdue"),
                            ("defaulted", "Defaulted"),
                            ("cured", "Cured"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="draft",
                        max_length=10,
                    ),
                ),
                ("amount", core.fields.MoneyField()),
                (
                    "covered",
                    core.fields.MoneyField(
                        default=Decimal("0.00"), help_text="By security added since it was issued."
                    ),
                ),
                (
                    "security_seen",
                    models.JSONField(default=dict, help_text="By instrument, when last reviewed."),
                ),
                ("reviewed_as_of", models.DateField()),
                ("drafted", models.DateTimeField(default=django.utils.timezone.now)),
                ("issued", models.DateTimeField(null=True)),
                ("received", models.DateTimeField(null=True)),
                ("cure_days", models.PositiveSmallIntegerField(null=True)),
                ("due", models.DateTimeField(null=True)),
                ("is_reminded", models.BooleanField(default=False)),
                ("dispute", models.TextField(blank=True)),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="credit.customer",
                    ),
                ),
                (
                    "requirement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="credit.requirement",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "status__in",
                                ["draft", "issued", "overdue", "defaulted", "cured", "withdrawn"],
                            )
                        ),
                        name="credit_notice_known_status",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("amount__gt", 0),
                            ("covered__gte", 0),
                            ("covered__lte", models.F("amount")),
                        ),
                        name="credit_notice_amounts",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("issued", None), ("status", "draft")),
                            models.Q(
                                models.Q(("status", "draft"), _negated=True),
                                ("due__isnull", False),
                                ("received__gte", models.F("issued")),
                            ),
                            _connector="OR",
                        ),
                        name="credit_notice_has_a_clock",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status", "draft")),
                        fields=("customer",),
                        name="credit_one_draft",
                    ),
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="requirement",
            constraint=models.UniqueConstraint(
                fields=("customer", "run"), name="credit_requirement_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="requirement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("total_requirement__gte", 0), ("total_requirement__isnull", False)),
                    models.Q(("unpriced", ""), _negated=True),
                    _connector="OR",
                ),
                name="credit_total_or_reason",
            ),
        ),
        migrations.AddConstraint(
            model_name="security",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind__in", ["cash", "letter_of_credit", "surety_bond"])),
                name="credit_security_known_kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="security",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gte", 0)), name="credit_security_amount"
            ),
        ),
        migrations.AddConstraint(
            model_name="security",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("expires", None), ("expires__gte", models.F("effective")), _connector="OR"
                ),
                name="credit_security_days_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="securityentry",
            constraint=models.CheckConstraint(
                condition=models.Q(("action__in", ["posted", "amended", "returned"])),
                name="credit_securityentry_known_action",
            ),
        ),
        migrations.AddConstraint(
            model_name="securityreturn",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("status__in", ["requested", "approved", "paid", "rejected", "cancelled"])
                ),
                name="credit_securityreturn_known_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="securityreturn",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="credit_return_amount"
            ),
        ),
        migrations.AddConstraint(
            model_name="tcr",
            constraint=models.CheckConstraint(
                condition=models.Q(("time_of_use__in", ["ON", "OFF"])),
                name="credit_tcr_known_time_of_use",
            ),
        ),
        migrations.AddConstraint(
            model_name="tcr",
            constraint=models.CheckConstraint(
                condition=models.Q(("source", models.F("sink")), _negated=True),
                name="credit_tcr_two_ends",
            ),
        ),
        migrations.AddIndex(
            model_name="holdingentry",
            index=models.Index(
                fields=["customer", "last_day"], name="credit_hold_custome_4c94de_idx"
            ),
        ),
        migrations.AddIndex(
            model_name="holdingentry",
            index=models.Index(fields=["customer", "id"], name="credit_hold_custome_fe2fd6_idx"),
        ),
        migrations.AddConstraint(
            model_name="holdingentry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("movement__in", ["auction", "self_convert", "bilateral", "sold"])
                ),
                name="credit_holdingentry_known_movement",
            ),
        ),
        migrations.AddConstraint(
            model_name="holdingentry",
            constraint=models.CheckConstraint(
                condition=models.Q(("mw", 0), _negated=True), name="credit_entry_moves_mw"
            ),
        ),
        migrations.AddConstraint(
            model_name="holdingentry",
            constraint=models.CheckConstraint(
                condition=models.Q(("first_day__lte", models.F("last_day"))),
                name="credit_entry_days_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="holdingentry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("movement__in", ["auction", "sold"]), ("price__isnull", False)),
                    models.Q(("movement__in", ["self_convert", "bilateral"]), ("price", None)),
                    _connector="OR",
                ),
                name="credit_entry_priced_at_auction",
            ),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "status__in",
                        ["proposed", "confirmed", "approved", "rejected", "cancelled", "lapsed"],
                    )
                ),
                name="credit_transfer_known_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.CheckConstraint(
                condition=models.Q(("seller", models.F("buyer")), _negated=True),
                name="credit_two_parties",
            ),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.CheckConstraint(
                condition=models.Q(("first_day__lte", models.F("last_day"))),
                name="credit_transfer_days",
            ),
        ),
        migrations.AddConstraint(
            model_name="transferitem",
            constraint=models.UniqueConstraint(
                fields=("transfer", "tcr"), name="credit_transferred_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="transferitem",
            constraint=models.CheckConstraint(
                condition=models.Q(("first_day__lte", models.F("last_day")), ("mw__gt", 0)),
                name="credit_transfer_item",
            ),
        ),
    ]
