from django.urls import path

from commitment.views import cases, solves

urlpatterns = [
    path("commitment/", cases.CaseList.as_view(), name="commitment-cases"),
    path("commitment/<int:pk>/", cases.CasePage.as_view(), name="commitment-case"),
    path("commitment/schedules/<int:pk>/", solves.SolvePage.as_view(), name="solve"),
]
