"""Staff's pages for the auctions, and for the submissions in one."""

from functools import cached_property

from django.db.models import Case, Count, F, OuterRef, Q, QuerySet, Value, When
from django.db.models.functions import Coalesce, Least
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
from core.pages.query_listing import QueryListing, count_of, in_order
from core.pages.views.proposals import SENT_FOR_APPROVAL
from core.records.previews import previewed
from core.reports.columns import INTEGER, MONEY, TEXT, TIME
from core.values import clock
from core.values.fields import MoneyField
from core.values.money import ZERO
from core.values.problems import Refused

AUCTION_SCHEMA = dict.fromkeys(("auction", "status", "kind"), TEXT) | {"round": INTEGER}
AUCTION_SCHEMA |= {"periods": TEXT, "opens": TIME, "closes": TIME}
AUCTION_SCHEMA |= dict.fromkeys(("approved", "deficient", "held_out", "_id"), INTEGER)
SUBMISSION_SCHEMA = {"submission": INTEGER} | dict.fromkeys(
    ("customer", "auction", "status", "kind"), TEXT
)
SUBMISSION_SCHEMA |= {"received": TIME, "items": INTEGER} | dict.fromkeys(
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
        now = clock.now()
        status = Case(
            When(cleared__isnull=False, then=Value("cleared")),
            When(opens__gt=now, then=Value("upcoming")),
            When(closes__gt=now, then=Value("open")),
            default=Value("closed"),
        )
        own = Submission.objects.filter(auction=OuterRef("pk"))
        listing = QueryListing(
            request,
            "auctions",
            Auction.objects.alias(now=status).order_by(in_order("now", AUCTION_ORDER), "-closes"),
            AUCTION_SCHEMA,
            sources={name: count_of(own.filter(status=name)) for name in REVIEW_ORDER[:3]}
            | {"auction": "name", "status": status, "_id": "pk"}
            | {"closes": Least("closes", Coalesce("cleared", "closes"))},
            links={"auction": lambda row: reverse("auction", args=[row["_id"]])},
            between="closes",
            empty="There are no auctions. Add one under Records, or load a file of them.",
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
        submissions = auction.submissions.order_by(in_order("status", REVIEW_ORDER), "-requirement")
        by_status: dict[str, list[Submission]] = {name: [] for name in REVIEW_ORDER}
        for each in submissions.select_related("customer"):
            by_status[each.status].append(each)
        listing = submissions_listing(request, submissions, without="auction")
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

    @previewed("Clear the auction with no awards")
    def do_clear(self) -> Posting:
        if "nothing_won" not in self.request.POST:
            raise Refused("Tick the box to confirm that nothing was won.")
        return clear_with_no_awards(self.auction, by=self.user)

    @previewed("Void the awards")
    def do_void(self) -> str:
        auction = self.auction
        if (posting := standing_posting(auction)) is None:
            raise Refused(f"{auction} has no awards to void.")
        title = f"Void the awards of {auction}"
        propose(VOID_AWARDS, title, self.reason(), by=self.user, about=auction, posting=posting.pk)
        return SENT_FOR_APPROVAL


def submissions_listing(
    request: HttpRequest, submissions: QuerySet[Submission], *, without: str
) -> QueryListing:
    """`without` is the column that all the rows share: the customer, or the auction."""
    failed = Q(status__in=(Submission.Status.DISAPPROVED, Submission.Status.DEFICIENT))
    lacking = F("requirement") - Coalesce("available_before", 0, output_field=MoneyField())
    kinds = [Value(Submission(is_conversion=each).kind) for each in (True, False)]
    return QueryListing(
        request,
        "submissions",
        submissions,
        {name: kind for name, kind in SUBMISSION_SCHEMA.items() if name != without},
        sources={
            "submission": "pk",
            "customer": "customer__code",
            "auction": "auction__name",
            "kind": Case(When(is_conversion=True, then=kinds[0]), default=kinds[1]),
            "items": "item_count",
            "missing": Case(When(failed, then=lacking), output_field=MoneyField()),
        },
        links=dict.fromkeys(
            ("submission", "requirement"),
            lambda row: reverse("submission", args=[row["submission"]]),
        ),
        filters=[name for name in ("status", "customer", "auction") if name != without],
        totals=["items", "requirement"],
        empty="Nothing has been submitted.",
    )
