"""Staff's pages for the auctions, and for the submissions in one."""

from collections.abc import Iterable
from functools import cached_property

import pyarrow as pa
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from auctions.actions import VOID_AWARDS
from auctions.models import Auction, Posting, Submission
from auctions.services.awards import clear_with_no_awards, standing_posting
from auctions.services.close import close_due_auctions
from auctions.services.exports import is_out_of_date, issue_new_version
from auctions.services.outlook import unsecured_since_the_close
from core.access.audit import trail
from core.access.proposals import pending_about, propose
from core.pages.base import Page
from core.pages.listing import Listing
from core.pages.views.proposals import SENT_FOR_APPROVAL
from core.reports.columns import INTEGER, MONEY, TEXT, table_of
from core.templatetags.desk import figure
from core.values.money import ZERO
from core.values.problems import Refused

AUCTION_SCHEMA = dict.fromkeys(("auction", "status", "kind"), TEXT) | {"round": INTEGER}
AUCTION_SCHEMA |= dict.fromkeys(("periods", "opens", "closes"), TEXT)
AUCTION_SCHEMA |= dict.fromkeys(("approved", "deficient", "held_out", "_id"), INTEGER)
SUBMISSION_SCHEMA = {"submission": INTEGER} | dict.fromkeys(
    ("customer", "auction", "status", "kind", "received"), TEXT
)
SUBMISSION_SCHEMA |= {"items": INTEGER} | dict.fromkeys(
    ("requirement", "available_before", "missing"), MONEY
)
AUCTION_ORDER = ("open", "closed", "upcoming", "cleared")
REVIEW_ORDER = (
    "held_out",
    "deficient",
    "approved",
    "disapproved",
    "revoked",
    "replaced",
    "withdrawn",
)


class AuctionList(Page):
    template_name = "auctions/auctions.html"
    permission_required = "auctions.view_submission"

    def get(self, request: HttpRequest) -> HttpResponse:
        counts = {
            name: Count("submissions", filter=Q(submissions__status=name))
            for name in REVIEW_ORDER[:3]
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
    actions = {"new_version": "auctions.change_submission"}
    actions |= dict.fromkeys(("clear", "void"), "auctions.add_award")

    @cached_property
    def auction(self) -> Auction:
        return get_object_or_404(Auction, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        close_due_auctions()
        auction = self.auction
        exports = list(auction.exports.standing().annotate(count=Count("items")).order_by("-id"))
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
            exports=exports,
            is_out_of_date=bool(exports) and not auction.cleared and is_out_of_date(exports[0]),
            unsecured=unsecured_since_the_close(auction),
            waiting=pending_about(auction),
            history=trail(auction),
        )

    def do_new_version(self) -> str:
        export = issue_new_version(self.auction, self.reason(), by=self.user)
        return f"{export} is stored. Give it to the clearing engine."

    def do_clear(self) -> Posting:
        if "nothing_won" not in self.request.POST:
            raise Refused("Tick the box to confirm that nothing was won.")
        return clear_with_no_awards(self.auction, by=self.user)

    def do_void(self) -> str:
        auction = self.auction
        if (posting := standing_posting(auction)) is None:
            raise Refused(f"{auction} has no awards to void.")
        title = f"Void the awards of {auction}"
        propose(VOID_AWARDS, title, self.reason(), by=self.user, about=auction, posting=posting.pk)
        return SENT_FOR_APPROVAL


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
