"""Record the hours in which a constraint binds, and have their days screened again."""

from collections.abc import Collection
from typing import NamedTuple

from django.utils import timezone

from core.storage.bulk import IN_ONE_QUERY, insert_all, matching
from monitoring.models import BindingHour
from monitoring.services.changes import days_of, note_days


class Binding(NamedTuple):
    hour: int
    constraint: str


def stored_binding(wanted: Collection[Binding]) -> dict[Binding, int]:
    """The key of each of these that stands."""
    rows = BindingHour.objects.values_list("hour", "constraint", "pk")
    found = matching(rows, "hour", {each.hour for each in wanted})
    stored = {Binding(hour, constraint): pk for hour, constraint, pk in found}
    return {each: stored[each] for each in wanted if each in stored}


def add_binding(wanted: Collection[Binding]) -> set[Binding]:
    """Gives those that were new."""
    new = set(wanted) - stored_binding(wanted).keys()
    insert_all([BindingHour(**each._asdict()) for each in sorted(new)])
    note_days(days_of(each.hour for each in new))
    return new


def remove_binding(unwanted: Collection[Binding]) -> set[Binding]:
    """Void these. Gives those that stood."""
    stored, now = stored_binding(unwanted), timezone.now()
    keys = list(stored.values())
    for start in range(0, len(keys), IN_ONE_QUERY):
        BindingHour.objects.filter(pk__in=keys[start : start + IN_ONE_QUERY]).update(voided=now)
    note_days(days_of(each.hour for each in stored))
    return set(stored)
