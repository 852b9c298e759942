from django.urls import path

from core.views import jobs, reports, tokens, uploads

urlpatterns = [
    path("reports/", reports.ReportList.as_view(), name="reports"),
    path("reports/<slug:name>/", reports.ReportPage.as_view(), name="report"),
    path("load/", uploads.LoaderList.as_view(), name="uploads"),
    path("load/<slug:kind>/", uploads.UploadPage.as_view(), name="upload"),
    path("tokens/", tokens.TokenPage.as_view(), name="tokens"),
    path("jobs/", jobs.JobList.as_view(), name="jobs"),
    path("jobs/<int:pk>/", jobs.JobPage.as_view(), name="job"),
]
