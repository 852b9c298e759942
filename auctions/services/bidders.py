"""Who and what is in an auction."""

from collections.abc import Sequence

from django.db.models import QuerySet

from auctions.models import Auction, SubmissionItem
from auctions.services.pending import ONCE_APPROVED, going_in
from core.jobs.locks import lock
from credit.services.accounts import lock_customers


def lock_auctions(auctions: Sequence[Auction]) -> None:
    """Wait for the submissions being decided, and let no others in."""
    lock(*(f"auction {auction.pk}" for auction in auctions))
    lock_customers(customer for auction in auctions for customer in bidders(auction))
    for auction in auctions:
        auction.refresh_from_db()


def bidders(auction: Auction) -> list[int]:
    """The customers with a submission that was approved, and that they have not taken back."""
    approved = auction.submissions.filter(status__in=ONCE_APPROVED).order_by("customer_id")
    return list(approved.values_list("customer_id", flat=True).distinct())


def items_in(auction: Auction) -> QuerySet[SubmissionItem]:
    items = SubmissionItem.objects.filter(submission__auction=auction)
    return items.select_related("submission__customer", "tcr", "arr")


def approved_items(auction: Auction) -> list[SubmissionItem]:
    """What an export would have if it were made now."""
    return list(items_in(auction).filter(going_in()))
