from django.urls import path

from auctions.api import lists, submissions
from auctions.api.export import AuctionExport

urlpatterns = [
    path("staff/auction-export/", AuctionExport.as_view()),
    path("auctions/", lists.Auctions.as_view()),
    path("arrs/", lists.Arrs.as_view()),
    path("what-if/", submissions.WhatIf.as_view()),
    path("submissions/", submissions.Submissions.as_view()),
    path("submissions/<int:id>/", submissions.OneSubmission.as_view()),
    path("submissions/<int:id>/withdraw/", submissions.Withdrawal.as_view()),
]
