from collections.abc import Iterable

import pyarrow as pa
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from auctions.models import Auction, Submission
from core.money import ZERO
from core.tables.schema import INTEGER, MONEY, TEXT, table_of
from core.templatetags.desk import figure
from core.views.base import Page
from core.views.listing import Listing

AUCTION_SCHEMA = dict.fromkeys(("auction", "status", "kind"), TEXT) | {"round": INTEGER}
AUCTION_SCHEMA |= dict.fromkeys(("periods", "opens", "closes"), TEXT)
AUCTION_SCHEMA |= dict.fromkeys(("approved", "deficient", "_id"), INTEGER)
SUBMISSION_SCHEMA = {"submission": INTEGER} | dict.fromkeys(
    ("customer", "auction", "status", "kind", "received"), TEXT
)
SUBMISSION_SCHEMA |= {"items": INTEGER} | dict.fromkeys(
    ("requirement", "available_before", "missing"), MONEY
)
AUCTION_ORDER = ("open", "closed", "upcoming", "cleared")
REVIEW_ORDER = ("deficient", "approved", "disapproved", "revoked", "replaced", "withdrawn")


class AuctionList(Page):
    template_name = "auctions/auctions.html"
    permission_required = "auctions.view_submission"

    def get(self, request: HttpRequest) -> HttpResponse:
        counts = {
            name: Count("submissions", filter=Q(submissions__status=name))
            for name in REVIEW_ORDER[:2]
        }
        auctions = Auction.objects.annotate(**counts).order_by("-closes")
        rows = (
            vars(each)
            | {"auction": each.name, "status": each.status, "_id": each.pk}
            | {"opens": figure(each.opens), "closes": figure(each.ends)}
            for each in sorted(auctions, key=lambda each: AUCTION_ORDER.index(each.status))
        )
        listing = Listing(
            request,
            "auctions",
            table_of(AUCTION_SCHEMA, rows),
            links={"auction": lambda row: reverse("auction", args=[row["_id"]])},
            units={"opens": "Central", "closes": "Central"},
            empty="There are no auctions. Load a file of them to open a bidding window.",
        )
        return self.page("Auctions", listing=listing)


class ReviewQueue(Page):
    template_name = "auctions/auction.html"
    permission_required = "auctions.view_submission"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        auction = get_object_or_404(Auction, pk=pk)
        submissions = sorted(
            auction.submissions.select_related("customer"),
            key=lambda each: (REVIEW_ORDER.index(each.status), -each.requirement),
        )
        by_status = {name: [s for s in submissions if s.status == name] for name in REVIEW_ORDER}
        listing = Listing(
            request,
            "submissions",
            submissions_table(submissions).drop_columns("auction"),
            links=dict.fromkeys(
                ("submission", "requirement"),
                lambda row: reverse("submission", args=[row["submission"]]),
            ),
            empty="Nothing has been submitted.",
        )
        return self.page(
            f"Auction {auction}",
            auction=auction,
            listing=listing,
            by_status=by_status,
            approved_sum=sum((each.requirement for each in by_status["approved"]), ZERO),
            postings=auction.postings.all(),
        )


def submissions_table(submissions: Iterable[Submission]) -> pa.Table:
    rows = (
        {
            name: getattr(each, name)
            for name in ("status", "kind", "requirement", "available_before", "missing")
        }
        | {"submission": each.pk, "customer": each.customer.code, "auction": each.auction.name}
        | {"received": figure(each.received), "items": each.item_count}
        for each in submissions
    )
    return table_of(SUBMISSION_SCHEMA, rows)
