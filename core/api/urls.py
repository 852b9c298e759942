from django.urls import path

from core.api import webhooks
from core.api.staff import account, jobs, loads, proposals, reports, voids

urlpatterns = [
    path("webhooks/", webhooks.Webhooks.as_view()),
    path("webhooks/<int:id>/remove/", webhooks.WebhookRemoval.as_view()),
    path("staff/", account.OwnAccount.as_view()),
    path("staff/loads/<str:name>/", loads.Loads.as_view()),
    path("staff/voids/<str:name>/", voids.Voids.as_view()),
    path("staff/reports/<str:name>/", reports.Reports.as_view()),
    path("staff/jobs/", jobs.Jobs.as_view()),
    path("staff/jobs/<int:id>/", jobs.OneJob.as_view()),
    path("staff/jobs/<int:id>/rows/", reports.JobRows.as_view()),
    path("staff/jobs/start/<str:name>/", jobs.JobStart.as_view()),
    path("staff/proposals/<int:id>/", proposals.OneProposal.as_view()),
]
