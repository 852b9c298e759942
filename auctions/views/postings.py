"""The page of one posting of awards."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from auctions.models import Posting
from core.pages.base import Page
from core.pages.listing import Link, Listing
from core.pages.query_listing import QueryListing
from core.reports.columns import INTEGER, MEGAWATTS, MONEY, PRICE, TEXT, table_of
from credit.models import Requirement, Run
from credit.views.overview import urgency

FIGURES = ("total_before", "total_after", "change", "available_before", "available_after")
CHANGE_SCHEMA = {"customer": TEXT, "status": TEXT} | dict.fromkeys(FIGURES, MONEY)
CHANGE_SCHEMA |= {"_before": INTEGER, "_after": INTEGER}
AWARDS = {
    "customer": ("item__submission__customer__code", TEXT),
    "bid_id": ("item__bid_id", TEXT),
    "type": ("item__type", TEXT),
    "tcr_id": ("entry__tcr__tcr_id", TEXT),
    "period": ("item__period", TEXT),
    "asked_mw": ("item__mw", MEGAWATTS),
    "awarded_mw": ("mw", MEGAWATTS),
    "clearing_price": ("clearing_price", PRICE),
}


class PostingPage(Page):
    template_name = "auctions/posting.html"
    permission_required = "auctions.view_submission"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        posting = get_object_or_404(
            Posting.objects.select_related("auction", "before", "after"), pk=pk
        )
        return self.page(
            str(posting),
            trail=[(f"Auction {posting.auction}", posting.auction.get_absolute_url())],
            posting=posting,
            correction=Posting.objects.filter(corrects=posting).first(),
            changes=self._changes(posting.before, posting.after) if posting.after else None,
            awards=QueryListing(
                request,
                "awards",
                posting.awards.order_by("id"),
                {name: kind for name, (_, kind) in AWARDS.items()},
                sources={name: field for name, (field, _) in AWARDS.items()},
                filters=["customer", "type", "period"],
                totals=["asked_mw", "awarded_mw"],
                units={"clearing_price": "$/MW"},
                empty="Nothing was awarded.",
                per_page=25,
            ),
        )

    def _changes(self, earlier: Run, later: Run) -> Listing:
        before = {
            each.customer_id: each for each in Requirement.objects.filter(run=earlier).newest()
        }
        rows = []
        for new in sorted(Requirement.objects.filter(run=later).newest(), key=urgency):
            if (old := before.get(new.customer_id)) is None:  # It bid after these were voided.
                continue
            was, now = old.total_requirement, new.total_requirement
            figures = (
                was,
                now,
                None if was is None or now is None else now - was,
                old.available,
                new.available,
            )
            rows.append(
                dict(zip(FIGURES, figures, strict=True))
                | {
                    "customer": new.customer.code,
                    "status": new.status,
                    "_before": old.pk,
                    "_after": new.pk,
                }
            )
        links = {name: _to_total("_before" if "before" in name else "_after") for name in FIGURES}
        return Listing(
            self.request,
            "customers",
            table_of(CHANGE_SCHEMA, rows),
            links=links,
            totals=FIGURES[:3],
        )


def _to_total(column: str) -> Link:
    return lambda row: reverse("total", args=[row[column]])
