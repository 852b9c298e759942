from django.urls import path

from credit.views import (
    contacts,
    customer_lists,
    customers,
    holds,
    notices,
    overview,
    particulars,
    prices,
    returns,
    runs,
    scans,
    security,
    transfers,
    workings,
)

urlpatterns = [
    path("overview/", overview.Overview.as_view(), name="overview"),
    path("customers/<int:pk>/", customers.CustomerPage.as_view(), name="customer"),
    path("customers/<int:pk>/tcrs/", customer_lists.TcrsTab.as_view(), name="customer-tcrs"),
    path(
        "customers/<int:pk>/charges/", customer_lists.ChargesTab.as_view(), name="customer-charges"
    ),
    path(
        "customers/<int:pk>/notices/", customer_lists.NoticesTab.as_view(), name="customer-notices"
    ),
    path(
        "customers/<int:pk>/transfers/",
        customer_lists.TransfersTab.as_view(),
        name="customer-transfers",
    ),
    path(
        "customers/<int:pk>/history/", customer_lists.HistoryTab.as_view(), name="customer-history"
    ),
    path("requirements/<int:pk>/", workings.TotalPage.as_view(), name="total"),
    path("requirements/<int:pk>/portfolio/", workings.PortfolioPage.as_view(), name="portfolio"),
    path("requirements/<int:pk>/months/<month>/", workings.MonthPage.as_view(), name="month"),
    path("requirements/<int:pk>/tcrs/<int:place>/", workings.TcrPage.as_view(), name="tcr"),
    path("price/", prices.PricePage.as_view(), name="price"),
    path("runs/", runs.RunList.as_view(), name="runs"),
    path("runs/<int:pk>/", runs.RunPage.as_view(), name="run"),
    path("customers/<int:pk>/security/", security.CustomerSecurity.as_view(), name="security"),
    path("security/<int:pk>/", security.InstrumentPage.as_view(), name="instrument"),
    path("security/<int:pk>/documents/", scans.ScansPage.as_view(), name="security-documents"),
    path("documents/<int:pk>/", scans.ScanDownload.as_view(), name="security-document"),
    path("customers/<int:pk>/contacts/", contacts.ContactsPage.as_view(), name="contacts"),
    path("customers/<int:pk>/hold/", holds.HoldPage.as_view(), name="hold"),
    path("particulars/", particulars.ParticularsPage.as_view(), name="particulars"),
    path("notices/", notices.NoticeList.as_view(), name="notices"),
    path("notices/<int:pk>/", notices.NoticePage.as_view(), name="notice"),
    path("transfers/", transfers.TransferList.as_view(), name="transfers"),
    path("transfers/<int:pk>/", transfers.TransferPage.as_view(), name="transfer"),
    path("returns/", returns.ReturnList.as_view(), name="returns"),
    path("returns/<int:pk>/", returns.ReturnPage.as_view(), name="return"),
]
