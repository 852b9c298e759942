from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from core.access.audit import trail
from core.pages.base import Page
from core.values import clock
from core.values.money import from_units
from crediting.models import Reservation
from crediting.services import figures
from crediting.services.stored import megawatts


class ReservationPage(Page):
    template_name = "crediting/reservation.html"
    permission_required = "crediting.view_reservation"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        reservation = get_object_or_404(Reservation, pk=pk)
        events = [
            row
            | {name: megawatts(getattr(finding, name)) for name in ("stack", "target", "divisor")}
            | {
                name: from_units(getattr(finding, name), 2)
                for name in ("remaining_value", "amount")
            }
            | {"upgrade_id": finding.upgrade}
            for row, finding in figures.events(Reservation.objects.filter(pk=pk))
        ]
        return self.page(
            f"Reservation {reservation}",
            reservation=reservation,
            first_day=clock.central(reservation.start).date(),
            events=sorted(events, key=lambda row: (-row["credit"], -row["impact_mw"])),
            history=trail(reservation),
        )
