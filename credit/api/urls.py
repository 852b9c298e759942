from django.urls import path

from credit.api import position, prices

urlpatterns = [
    path("credit/", position.Credit.as_view()),
    path("tcrs/", position.Tcrs.as_view()),
    path("reference-prices/", prices.ReferencePrices.as_view()),
]
