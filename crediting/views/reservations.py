"""A reservation's page, with the workings of each of its credits."""

from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from core.access.audit import trail
from core.pages.base import Page
from core.values import clock
from core.values.money import from_units
from crediting.models import Reservation
from crediting.rules.terms import TDF_PLACES
from crediting.services import figures
from crediting.services.stored import factors_of, megawatts, request_of


class ReservationPage(Page):
    template_name = "crediting/reservation.html"
    permission_required = "crediting.view_reservation"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        reservation = get_object_or_404(Reservation.with_voided, pk=pk)
        events = [
            row
            | {name: megawatts(getattr(finding, name)) for name in ("stack", "target", "divisor")}
            | {
                name: from_units(getattr(finding, name), 2)
                for name in ("remaining_value", "amount")
            }
            | {"upgrade_id": finding.upgrade, "is_unpriced": finding.is_unpriced}
            for row, finding in figures.events(Reservation.objects.filter(pk=pk))
        ]
        names = figures.upgrade_names()
        factors = sorted(
            (names[upgrade], f"{from_units(tdf, TDF_PLACES).normalize():f}")
            for upgrade, tdf in factors_of(reservation.factors).items()
        )
        return self.page(
            f"Reservation {reservation}",
            reservation=reservation,
            first_day=clock.central(reservation.start).date(),
            events=sorted(events, key=lambda row: (-(row["credit"] or 0), -row["impact_mw"])),
            factors=factors,
            rate=Decimal(round(request_of(reservation, {}).rate)).scaleb(-4),
            history=trail(reservation),
        )
