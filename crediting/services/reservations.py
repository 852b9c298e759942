"""Changes to a reservation that is stored, and the checks on what replaces it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from core.storage.bulk import IN_ONE_QUERY
from core.values.problems import listed
from crediting.models import Determination, Reservation, Unbooked, Wait
from crediting.rules.replacing import is_roll_over, replacing_twice
from crediting.rules.terms import Request
from crediting.services import stored
from crediting.services.corrections import Changes


def change_reservation(
    reservation: Reservation, terms: Mapping[str, Any], changes: Changes
) -> None:
    """An earlier stop with the same start and rate cuts short-term service short.

    Its rate then stays that of the longer term, and is charged in proportion to the hours.
    """
    differing = {name for name, value in terms.items() if value != getattr(reservation, name)}
    priced_until = reservation.rate_until or reservation.stop
    touched = upgrades_touched(reservation)
    for name, value in terms.items():
        setattr(reservation, name, value)
    is_cut = reservation.stop < priced_until and not differing & {"start", "rate"}
    reservation.rate_until = priced_until if is_cut and not reservation.study else None
    if reservation.has_computed_factors and differing & {"source", "sink"}:
        reservation.factors = None
    reservation.save()
    if hasattr(reservation, "determination"):
        was_cut = reservation.rate_until and differing == {"stop"}
        summary = "A reservation was cut short" if was_cut else "A reservation was corrected"
        changes.to_reservation(reservation.pk)
        changes.to_upgrades(touched | upgrades_touched(reservation), summary, reservation)


def undetermine(voided: Sequence[Reservation], changes: Changes) -> None:
    """Take voided reservations off the stacks. The job then refunds what they were charged."""
    for start in range(0, len(voided), IN_ONE_QUERY):
        some = {each.pk: each for each in voided[start : start + IN_ONE_QUERY]}
        determinations = Determination.objects.filter(reservation__in=some)
        for pk in determinations.values_list("reservation", flat=True):
            changes.to_upgrades(upgrades_touched(some[pk]), "A reservation was voided", some[pk])
        determinations.delete()
        Unbooked.objects.filter(reservation__in=some).delete()
        Wait.objects.filter(reservation__in=some).delete()


def upgrades_touched(reservation: Reservation) -> set[int]:
    """Those that it has a factor on, or that its predecessor has."""
    own = [reservation, reservation.replaces] if reservation.replaces else [reservation]
    return {pk for each in own for pk in stored.factors_of(each.factors)}


def succession_faults(earlier: Reservation) -> Iterator[tuple[list[str], str]]:
    """What is wrong with those that replace a reservation: their names, and the fault."""
    studies = stored.studies()
    own = stored.request_of(earlier, studies)
    successors = [
        stored.request_of(row, studies) for row in Reservation.objects.filter(replaces=earlier)
    ]
    for each in successors:
        if fault := _fault(each, own, earlier):
            yield [each.name], fault
    if names := [each.name for each in replacing_twice(own, successors)]:
        yield names, f"{listed(names)} would replace some of the same MW of {earlier}."


def _fault(request: Request, earlier: Request, row: Reservation) -> str:
    if request.study and not (earlier.study and earlier.study.completed < request.study.completed):
        return f"must be a long-term reservation of an earlier study than {request.name}'s."
    if request.payer != earlier.payer:
        return f"{row} is {row.customer.code}'s, and only its own customer can replace it."
    if _descends_from(row, request.id):
        return f"{row} and {request.name} would each replace the other."
    if is_roll_over(request, earlier):
        return ""
    if request.stop <= earlier.start:
        return f"{request.name} stops before {row} starts, so it cannot redirect it."
    if not request.study and earlier.profile not in ("all", request.profile):
        return f"{row} is {earlier.profile} service, so a redirect of it must be too."
    return ""


def _descends_from(reservation: Reservation | None, ancestor: int) -> bool:
    seen = set()
    while reservation and reservation.pk not in seen:
        seen.add(reservation.pk)
        reservation = reservation.replaces
    return ancestor in seen
