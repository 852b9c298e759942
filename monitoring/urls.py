from django.urls import path

from monitoring.api import routes
from monitoring.views import cases, resources, studies

urlpatterns = [
    path("monitor/cases/", cases.CaseList.as_view(), name="cases"),
    path("monitor/cases/<int:pk>/", cases.CasePage.as_view(), name="case"),
    path("monitor/mitigation/", studies.StudyList.as_view(), name="mitigations"),
    path("monitor/mitigation/<int:pk>/", studies.StudyPage.as_view(), name="mitigation"),
    path(
        "monitor/mitigation/<int:pk>/offers/<int:row>/",
        studies.FindingPage.as_view(),
        name="finding",
    ),
    path("monitor/resources/", resources.ResourceList.as_view(), name="resources"),
    path("monitor/resources/<int:pk>/", resources.ResourcePage.as_view(), name="resource"),
    path("monitor/costs/<int:pk>/", resources.FilingPage.as_view(), name="filing"),
    path("monitor/exceptions/<int:pk>/", resources.ExemptionPage.as_view(), name="exception"),
    path("api/v1/resources/", routes.Resources.as_view()),
    path("api/v1/offers/", routes.Offers.as_view()),
    path("api/v1/cost-filings/", routes.Filings.as_view()),
    path("api/v1/cost-filings/<int:id>/", routes.OneFiling.as_view()),
    path("api/v1/cost-filings/<int:id>/dispute/", routes.FilingDispute.as_view()),
    path("api/v1/mitigation-exceptions/", routes.Exemptions.as_view()),
]
