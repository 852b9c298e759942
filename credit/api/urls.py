from django.urls import path

from credit.api import collateral, position, prices, transfers

urlpatterns = [
    path("credit/", position.Credit.as_view()),
    path("tcrs/", position.Tcrs.as_view()),
    path("reference-prices/", prices.ReferencePrices.as_view()),
    path("notices/", collateral.Notices.as_view()),
    path("notices/<int:id>/dispute/", collateral.Dispute.as_view()),
    path("returns/", collateral.Returns.as_view()),
    path("returns/<int:id>/", collateral.OneReturn.as_view()),
    path("returns/<int:id>/cancel/", collateral.ReturnCancellation.as_view()),
    path("statement/", collateral.Statement.as_view()),
    path("transfers/", transfers.Transfers.as_view()),
    path("transfers/<int:id>/", transfers.OneTransfer.as_view()),
    path("transfers/<int:id>/confirm/", transfers.Confirmation.as_view()),
    path("transfers/<int:id>/cancel/", transfers.Cancellation.as_view()),
]
