"""Give stored arrangements their default terms, and spare closed auctions the second test."""

from datetime import date, timedelta
from typing import Any

from django.db import migrations
from django.db.models import F
from django.db.models.functions import Coalesce, Least
from django.utils import timezone

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
MONTH_AFTER = {name: number + 1 for number, name in enumerate(MONTHS, 1)}
MONTH_AFTER |= {"Fall": 12, "Winter": 16, "Spring": 6}
"""Counted from January of the year in a period's name."""


def last_day_of(period: str) -> date:
    name, year = period.split("_")
    years, month = divmod(MONTH_AFTER[name] - 1, 12)
    return date(2000 + int(year) + years, month + 1, 1) - timedelta(days=1)


def give_arrangements_terms(apps: Any, editor: Any) -> None:
    """Only an arrangement left a note on an approved submission."""
    submissions = apps.get_model("auctions", "Submission").objects.using(editor.connection.alias)
    for each in submissions.filter(status="approved", is_conversion=True).exclude(note=""):
        each.arranged_amount = each.requirement
        each.arranged_through = max(map(last_day_of, each.items.values_list("period", flat=True)))
        each.save()


def spare_closed_auctions(apps: Any, editor: Any) -> None:
    """The clearing engine may have their items already."""
    auctions = apps.get_model("auctions", "Auction").objects.using(editor.connection.alias)
    ended = auctions.exclude(cleared=None, closes__gt=timezone.now())
    ended.update(tested=Least(Coalesce(F("cleared"), F("closes")), F("closes")))


class Migration(migrations.Migration):
    dependencies = [("auctions", "0003_edition_2")]
    operations = [
        migrations.RunPython(give_arrangements_terms),
        migrations.RunPython(spare_closed_auctions),
    ]
