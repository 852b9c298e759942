"""TCRs, and the ledger of who holds how many MW of each."""

from django.db import models
from django.db.models import F, Q

from core.models import AppendOnly, one_of
from core.values.fields import MegawattsField, PriceField
from credit.models.customers import Customer
from credit.rules.holdings import LONGEST_TCR_ID, Movement
from credit.rules.quotes import Path
from market.models import Location
from market.rules.calendar import TimeOfUse


class PathFields(models.Model):
    source = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    sink = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    period = models.CharField(max_length=9)
    time_of_use = models.CharField(
        "class", max_length=3, choices=[(c.value, c.value) for c in TimeOfUse]
    )

    class Meta:
        abstract = True
        constraints = [
            one_of("time_of_use", [each.value for each in TimeOfUse]),
            models.CheckConstraint(
                condition=~Q(source=F("sink")), name="%(app_label)s_%(class)s_two_ends"
            ),
        ]

    @property
    def path(self) -> Path:
        return Path(self.source.name, self.sink.name, self.period, TimeOfUse(self.time_of_use))


class Tcr(PathFields):
    """A Transmission Congestion Right. Its entries say who holds how much of it, and when."""

    tcr_id = models.CharField("TCR ID", max_length=LONGEST_TCR_ID, unique=True)

    class Meta(PathFields.Meta):
        verbose_name = "TCR"

    def __str__(self) -> str:
        return self.tcr_id


class HoldingEntryQuerySet(models.QuerySet["HoldingEntry"]):
    def standing(self) -> "HoldingEntryQuerySet":
        """Without the mistakes, and without the entries that reverse them."""
        reversed_ids = HoldingEntry.objects.exclude(reverses=None).values("reverses")
        return self.filter(reverses=None).exclude(pk__in=reversed_ids)


class HoldingEntry(AppendOnly):
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="holding_entries", db_index=False
    )
    tcr = models.ForeignKey(Tcr, models.PROTECT, related_name="entries", verbose_name="TCR")
    movement = models.CharField(max_length=12, choices=[(m.value, m.value) for m in Movement])
    mw = MegawattsField("MW", help_text="Negative: given up.")
    first_day = models.DateField()
    last_day = models.DateField()
    price = PriceField(null=True, help_text="The clearing price in $/MW, for these days.")
    reference = models.CharField(max_length=200, help_text="The file, auction or transfer.")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")

    objects = HoldingEntryQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "holding entries"
        indexes = [
            models.Index(fields=["customer", "last_day"]),
            models.Index(fields=["customer", "id"]),
        ]
        constraints = [
            one_of("movement", [each.value for each in Movement]),
            models.CheckConstraint(condition=~Q(mw=0), name="credit_entry_moves_mw"),
            models.CheckConstraint(
                condition=Q(first_day__lte=F("last_day")), name="credit_entry_days_in_order"
            ),
            models.CheckConstraint(
                condition=Q(movement__in=["auction", "sold"], price__isnull=False)
                | Q(movement__in=["self_convert", "bilateral"], price=None),
                name="credit_entry_priced_at_auction",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.mw} MW of {self.tcr}"
