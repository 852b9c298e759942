"""The admin's lists of auctions, ARRs, submissions, single bids and awards."""

from typing import Any

from django.contrib import admin

from auctions.models import Arr, Auction, Award, ClearingPrice, Submission, SubmissionItem
from core.access.audit import Actor
from core.records.admin import InWordsFilter, KindAdmin, RecordAdmin
from core.records.kinds import RecordStep


@admin.register(Auction)
class AuctionAdmin(KindAdmin):
    kind_name = "auctions"
    list_filter = ["kind"]
    search_fields = ["name", "periods"]


@admin.register(Arr)
class ArrAdmin(KindAdmin):
    kind_name = "arrs"
    list_filter = ["customer", "period"]
    search_fields = ["arr_id", "customer__code"]
    totals = ["mw"]


@admin.register(SubmissionItem)
class BidAdmin(KindAdmin):
    kind_name = "bids"
    list_columns = (
        "bid_id",
        "auction",
        "customer",
        "type",
        "source",
        "sink",
        "period",
        "class",
        "curve",
    )
    list_filter = ["submission__auction", ("type", InWordsFilter), "submission__customer"]
    ordering = ["-id"]
    totals = ["mw", "requirement"]


@admin.register(Award)
class AwardAdmin(KindAdmin):
    kind_name = "award"
    list_columns = ("bid_id", "auction", "customer", "mw", "clearing_price", "tcr_id")
    list_filter = ["posting__auction", "item__submission__customer"]
    totals = ["mw"]


@admin.register(ClearingPrice)
class ClearingPriceAdmin(KindAdmin):
    kind_name = "clearing-prices"
    list_filter = ["auction", "period"]
    ordering = ["-id"]


def _revoke(submission: Submission, asked: dict[str, Any], by: Actor) -> str:
    from auctions.services import submissions

    submissions.revoke(submission, asked["reason"], by=by)
    return f"The approval of {submission} is revoked."


@admin.register(Submission)
class SubmissionAdmin(RecordAdmin):
    list_display = [
        "__str__",
        "customer",
        "auction",
        "status",
        "item_count",
        "requirement",
        "received",
    ]
    fields = [*list_display[1:], "available_before", "note"]
    list_filter = ["status", "auction", "customer"]
    list_select_related = ["customer", "auction"]
    search_fields = ["customer__code", "auction__name"]
    totals = ["requirement"]
    steps = (
        RecordStep(
            "revoke",
            "Revoke",
            "Its items leave the auction, unless they were exported. The customer is told why.",
            "auctions.change_submission",
            _revoke,
            applies_to=lambda each: (
                each.status in ("approved", "held_out") and not each.auction.cleared
            ),
        ),
    )
