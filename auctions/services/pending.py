"""What approved submissions tie up until their auction clears."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal

from django.db.models import F, Model, QuerySet, Sum

from auctions.models import Award, Submission, SubmissionItem
from credit.rules import submissions as rules
from credit.rules.holdings import Stretch
from credit.rules.quotes import Path
from credit.services.holdings import Commitments
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period

PRICED = (
    "bid_id",
    "type",
    "source",
    "sink",
    "period",
    "time_of_use",
    "term",
    "points",
    "original_price",
)


def pending_items(
    customers: Collection[int], releasing: Model | None = None
) -> QuerySet[SubmissionItem]:
    pending = Submission.objects.pending().filter(customer__in=customers)
    if isinstance(releasing, Submission):
        pending = pending.exclude(pk=releasing.pk)
    return SubmissionItem.objects.filter(submission__in=pending)


def pending_submissions(customers: Collection[int]) -> Mapping[int, list[rules.Submission]]:
    items = defaultdict(list)
    for stored in (
        pending_items(customers)
        .annotate(owner=F("submission__customer"))
        .only("submission_id", *PRICED)
    ):
        items[stored.owner, stored.submission_id].append(stored.item)
    submissions = defaultdict(list)
    for (customer, number), own in items.items():
        submissions[customer].append(rules.Submission(number, own))
    return submissions


def offered_megawatts(customer: int, releasing: Model | None) -> Commitments:
    offers = pending_items([customer], releasing).filter(type=rules.ItemType.SELL)
    for tcr_id, period, mw in offers.values_list("tcr__tcr_id", "period", "mw"):
        days = Period.named(period)
        yield tcr_id, Stretch(days.first_day, days.last_day, mw)


def used_arr_megawatts(customer: int, releasing: Model | None = None) -> dict[int, Decimal]:
    """By ARR: the MW that are converted already, or that wait to be."""
    waiting = pending_items([customer], releasing).exclude(arr=None).values_list("arr")
    converted = Award.objects.filter(item__arr__customer=customer, posting__correction=None)
    used: dict[int, Decimal] = defaultdict(Decimal)
    for rows in (waiting, converted.values_list("item__arr")):
        for arr, mw in rows.order_by().annotate(total=Sum("mw")):
            used[arr] += mw
    return used


def clearing_prices(day: date) -> dict[Path, Decimal]:
    awards = Award.objects.filter(
        posting__correction=None, posting__auction__cleared__date__lte=day
    )
    fields = ("item__source", "item__sink", "item__period", "item__time_of_use", "clearing_price")
    return {
        Path(source, sink, period, TimeOfUse(time_of_use)): price
        for source, sink, period, time_of_use, price in awards.order_by(
            "posting__auction__cleared", "id"
        ).values_list(*fields)
        if price is not None
    }
