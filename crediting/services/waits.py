"""What credits are waiting for, upgrade by upgrade."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Count, Min, Q, QuerySet

from core.values.clock import central
from core.values.problems import counted
from crediting.models import Reservation, Upgrade, Wait
from crediting.rules.terms import Reason
from crediting.rules.timeline import midnight
from crediting.services import stored
from crediting.services.corrections import run_through

WANTED = {
    Reason.WAITS_FOR_ORIGINAL_STUDY: (
        "no forward impact of the original study is loaded. Load its reservations and factors."
    ),
    Reason.WAITS_FOR_CAPACITY: "it has no capacity added. Correct the upgrade, or its finding.",
    Reason.WAITS_FOR_SPONSOR: "no sponsors are loaded that have paid yet. Load their payments.",
}


class Waiting(NamedTuple):
    upgrade: Upgrade
    words: str


def day_reached() -> date:
    """Whatever was due by this day has been booked, unless it waits."""
    return central(through).date() if (through := run_through()) else date.min


def standing_waits() -> QuerySet[Wait]:
    return Wait.objects.filter(Q(until=None) | Q(until__gt=day_reached()))


def waiting_upgrades() -> Iterator[Waiting]:
    upgrades = {each.pk: each for each in Upgrade.objects.all()}
    groups = standing_waits().filter(upgrade__voided=None).values_list("upgrade", "reason")
    counts = groups.annotate(Count("id"), Min("reservation__name")).order_by("upgrade__name")
    for pk, reason, count, first in counts:
        whose = f"The credit of {first} waits"
        if count > 1:
            whose = f"The credits of {first} and {counted(count - 1, 'other')} wait"
        yield Waiting(upgrades[pk], f"{whose}, because {WANTED[Reason(reason)]}")
    unstudied = [each for each in upgrades.values() if not each.original_study_id]
    terms = stored.upgrades() if unstudied else {}
    for each in unstudied:
        if not terms[each.pk].is_sponsored:
            yield Waiting(each, "Its credits wait, because it has no original study.")
    for each in upgrades.values():
        if each.lacks_factors and _computed_service(each).exists():
            words = "Its credits wait for factors, since it is not a branch of the grid."
            yield Waiting(each, f"{words} Give its buses, or load its factors.")


def _computed_service(upgrade: Upgrade) -> QuerySet[Reservation]:
    rows = Reservation.objects.filter(
        has_computed_factors=True, stop__gt=midnight(upgrade.in_service)
    )
    return rows.filter(start__lt=midnight(upgrade.retired)) if upgrade.retired else rows
