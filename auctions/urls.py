from django.urls import path

from auctions.views import auctions, portal, postings, submissions

urlpatterns = [
    path("auctions/", auctions.AuctionList.as_view(), name="auctions"),
    path("auctions/<int:pk>/", auctions.ReviewQueue.as_view(), name="auction"),
    path("submissions/<int:pk>/", submissions.SubmissionPage.as_view(), name="submission"),
    path("postings/<int:pk>/", postings.PostingPage.as_view(), name="posting"),
    path("portal/bids/", portal.Bidding.as_view(), name="bidding"),
]
