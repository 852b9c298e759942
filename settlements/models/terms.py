"""What contracts, grandfathered agreements and schedules share: their days, and amendments."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import F, Q

from core.models import VoidableRecord
from core.values.fields import FractionField
from settlements.rules.amendments import Stretch, Terms, stretches

STANDS = Q(voided=None)


class Term(VoidableRecord):
    """A named agreement between organisations, for a span of days."""

    name = models.CharField(max_length=100)
    first_day = models.DateField()
    last_day = models.DateField(null=True)

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(last_day=None) | Q(last_day__gte=F("first_day")),
                name="%(app_label)s_%(class)s_days_in_order",
            ),
            models.UniqueConstraint(
                fields=["name"], condition=STANDS, name="%(app_label)s_%(class)s_name_once"
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= (self.last_day or date.max)

    @property
    def span(self) -> str:
        return _span(self.first_day, self.last_day)


class AmendableTerm(Term):
    """Its own fields are the original terms. Read those of a day with `limit_on`."""

    max_mw = FractionField()
    amendments: Any

    class Meta(Term.Meta):
        abstract = True

    @property
    def stretches(self) -> list[Stretch]:
        amended = (Terms(e.effective, e.max_mw, e.last_day) for e in self.amendments.all())
        return stretches(Terms(self.first_day, self.max_mw, self.last_day), amended)

    def limit_on(self, day: date) -> Decimal | None:
        """The most MW in an hour of that day, or None if it is not in force."""
        return next((e.max_mw for e in self.stretches if e.first_day <= day <= e.last_day), None)

    def covers(self, day: date) -> bool:
        return self.limit_on(day) is not None

    @property
    def ends(self) -> date | None:
        """Its last day, as amended."""
        last_day = max((each.last_day for each in self.stretches), default=self.first_day)
        return None if last_day == date.max else last_day

    @property
    def span(self) -> str:
        return _span(self.first_day, self.ends)


class Amendment(VoidableRecord):
    """A new limit or last day, from one day on."""

    effective = models.DateField()
    max_mw = FractionField()
    last_day = models.DateField(null=True, help_text="If empty, it stays as it was.")
    terms: Any

    class Meta:
        abstract = True
        ordering = ["effective"]
        constraints = [
            models.UniqueConstraint(
                fields=["terms", "effective"], condition=STANDS, name="%(class)s_once_a_day"
            )
        ]

    def __str__(self) -> str:
        return f"{self.terms} from {self.effective}"

    def get_absolute_url(self) -> str:
        return str(self.terms.get_absolute_url())


def _span(first_day: date, last_day: date | None) -> str:
    return f"from {first_day}" + (f" to {last_day}" if last_day else "")
