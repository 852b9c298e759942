from django.urls import path

from risk import api
from risk.views import customers, studies

urlpatterns = [
    path("studies/", studies.StudyList.as_view(), name="studies"),
    path("studies/<int:pk>/", studies.StudyPage.as_view(), name="study"),
    path("studies/new/<slug:study>/", studies.NewStudy.as_view(), name="new-study"),
    path("customers/<int:pk>/risk/", customers.RiskTab.as_view(), name="customer-risk"),
    path("api/v1/attribution/", api.Attribution.as_view()),
    path("api/v1/forecast/", api.Forecast.as_view()),
]
