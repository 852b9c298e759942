from django.urls import path

from credit.views.customers import panels
from risk import api
from risk.views import studies
from risk.views.panels import attribution_panel, forecast_panel

# Here and not in `ready`, so that a command need not import the pages.
panels += [attribution_panel, forecast_panel]

urlpatterns = [
    path("studies/", studies.StudyList.as_view(), name="studies"),
    path("studies/<int:pk>/", studies.StudyPage.as_view(), name="study"),
    path("studies/new/<slug:study>/", studies.NewStudy.as_view(), name="new-study"),
    path("api/v1/attribution/", api.Attribution.as_view()),
    path("api/v1/forecast/", api.Forecast.as_view()),
]
