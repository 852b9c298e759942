from django.urls import path

from crediting import api
from crediting.views import corrections, reservations, upgrades

urlpatterns = [
    path("upgrades/", upgrades.UpgradeList.as_view(), name="upgrades"),
    path(
        "upgrades/corrections/", corrections.CorrectionsPage.as_view(), name="upgrade-corrections"
    ),
    path("upgrades/<int:pk>/", upgrades.UpgradePage.as_view(), name="upgrade"),
    path("reservations/<int:pk>/", reservations.ReservationPage.as_view(), name="reservation"),
    path("api/v1/reservations/", api.Reservations.as_view()),
    path("api/v1/reservations/what-if/", api.WhatIf.as_view()),
    path("api/v1/sponsor-balances/", api.Balances.as_view()),
    path("api/v1/upgrade-statement/", api.Statement.as_view()),
    path("api/v1/staff/reservations/", api.StaffReservations.as_view()),
]
