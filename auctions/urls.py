from django.urls import path

from auctions.views import auctions, customers, one_bid, portal, postings, submissions

urlpatterns = [
    path("auctions/", auctions.AuctionList.as_view(), name="auctions"),
    path("auctions/<int:pk>/", auctions.ReviewQueue.as_view(), name="auction"),
    path("submissions/<int:pk>/", submissions.SubmissionPage.as_view(), name="submission"),
    path("postings/<int:pk>/", postings.PostingPage.as_view(), name="posting"),
    path("customers/<int:pk>/bids/", customers.BidsTab.as_view(), name="customer-bids"),
    path("portal/bids/new/", one_bid.OneBid.as_view(), name="new-bid"),
    path("portal/bids/", portal.Bidding.as_view(), name="bidding"),
]
