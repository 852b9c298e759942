from django.urls import path

from core.pages.views import (
    accounts,
    jobs,
    outbox,
    proposals,
    queue,
    reports,
    search,
    single_sign_on,
    tokens,
    uploads,
)

urlpatterns = [
    path("", queue.WorkQueue.as_view(), name="home"),
    path("search/", search.SearchPage.as_view(), name="search"),
    path("sign-in/", accounts.SignIn.as_view(), name="sign-in"),
    path("sign-in/code/", accounts.SecondStep.as_view(), name="second-step"),
    path("sign-in/provider/", single_sign_on.ToProvider.as_view(), name="to-provider"),
    path("sign-in/provider/back/", single_sign_on.FromProvider.as_view(), name="from-provider"),
    path("password/", accounts.ChangePassword.as_view(), name="password"),
    path("password/<uidb64>/<token>/", accounts.SetPassword.as_view(), name="set-password"),
    path("admin/login/", accounts.SignIn.as_view()),  # These two stand in for the admin's own.
    path("admin/logout/", accounts.SignOut.as_view()),
    path("approvals/", proposals.ProposalList.as_view(), name="proposals"),
    path("approvals/<int:pk>/", proposals.ProposalPage.as_view(), name="proposal"),
    path("outbox/", outbox.MessageList.as_view(), name="outbox"),
    path("outbox/<int:pk>/", outbox.MessagePage.as_view(), name="message"),
    path("portal/tokens/", tokens.OwnTokenPage.as_view(), name="own-tokens"),
    path("portal/webhooks/", outbox.WebhookPage.as_view(), name="webhooks"),
    path("reports/", reports.ReportList.as_view(), name="reports"),
    path("reports/<slug:name>/", reports.ReportPage.as_view(), name="report"),
    path("load/", uploads.LoaderList.as_view(), name="uploads"),
    path("load/<slug:kind>/", uploads.UploadPage.as_view(), name="upload"),
    path("tokens/", tokens.TokenPage.as_view(), name="tokens"),
    path("tokens/service/", tokens.ServiceTokenPage.as_view(), name="service-token"),
    path("tokens/<int:pk>/", tokens.OneTokenPage.as_view(), name="token"),
    path("jobs/", jobs.JobList.as_view(), name="jobs"),
    path("jobs/<int:pk>/", jobs.JobPage.as_view(), name="job"),
]
