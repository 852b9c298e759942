"""What approved submissions tie up until their auction clears."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from decimal import Decimal

from django.db.models import Exists, F, Model, OuterRef, Q, QuerySet, Sum

from auctions.models import Award, Export, Submission, SubmissionItem
from core.storage.bulk import matching
from core.values.money import ZERO
from credit.extension_points import Commitments
from credit.models import HoldingEntry
from credit.rules import submissions as rules
from credit.rules.holdings import Movement, Stretch
from credit.rules.position import Arrangement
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
    "tcr",
)
Status = Submission.Status
ONCE_APPROVED = (Status.APPROVED, Status.HELD_OUT, Status.REVOKED)


def going_in() -> Q:
    """The items that an export made now would have."""
    kept = Submission.kept_offers.through.objects.filter(submissionitem=OuterRef("pk"))
    return Q(submission__status=Status.APPROVED) | Q(
        Exists(kept), submission__status=Status.HELD_OUT
    )


def exported() -> Q:
    """The items that the clearing engine has been given, in any version."""
    return Q(Exists(Export.objects.standing().filter(items=OuterRef("pk"))))


def pending_items(
    customers: Collection[int], releasing: Model | None = None
) -> QuerySet[SubmissionItem]:
    """Those that count in the Total, and hold their MW and bid ids.

    An exported item does so even if it is revoked, because it can still win.
    """
    submissions = Submission.objects.filter(
        customer__in=customers, status__in=ONCE_APPROVED, auction__cleared=None
    )
    if isinstance(releasing, Submission):
        submissions = submissions.exclude(pk=releasing.pk)
    return SubmissionItem.objects.filter(going_in() | exported(), submission__in=submissions)


def pending_submissions(customers: Collection[int]) -> Mapping[int, list[rules.Submission]]:
    """An offer is given its TCR's original price as that stands now, after any correction."""
    pending = pending_items(customers)
    rows = list(pending.annotate(owner=F("submission__customer")).only("submission_id", *PRICED))
    paid = _prices_paid(customers, pending) if any(row.tcr_id for row in rows) else {}
    items = defaultdict(list)
    for row in rows:
        if row.tcr_id:
            row.original_price = paid.get((row.owner, row.tcr_id), ZERO)
        items[row.owner, row.submission_id].append(row.item)
    submissions = defaultdict(list)
    for (customer, number), own in items.items():
        submissions[customer].append(rules.Submission(number, own))
    return submissions


def _prices_paid(
    customers: Collection[int], offers: QuerySet[SubmissionItem]
) -> dict[tuple[int, int], Decimal]:
    purchases = HoldingEntry.objects.standing().filter(
        customer__in=customers, tcr__in=offers.values("tcr"), movement=Movement.AUCTION
    )
    rows = purchases.values_list("customer", "tcr", "price")
    return {(customer, tcr): price or ZERO for customer, tcr, price in rows}


def arrangements(customers: Collection[int], day: date) -> Mapping[int, list[Arrangement]]:
    """The alternate credit arrangements that have not ended by this day, with their TCRs."""
    running = Submission.objects.filter(
        customer__in=customers, status=Status.APPROVED, arranged_through__gte=day
    ).order_by("id")
    found, won = defaultdict(list), defaultdict(list)
    if running:
        awards = Award.objects.standing().filter(item__submission__in=running).order_by("id")
        for number, tcr_id in awards.values_list("item__submission", "entry__tcr__tcr_id"):
            won[number].append(tcr_id)
    for each in running:
        assert each.arranged_amount is not None and each.arranged_through
        terms = (each.arranged_amount, each.arranged_through, tuple(won[each.pk]))
        found[each.customer_id].append(Arrangement(each.pk, *terms))
    return found


def awarding_auctions(tcrs: Collection[int]) -> dict[int, str]:
    """For those of these TCRs that came of an award: the auction's name."""
    awards = Award.objects.standing().filter(item__tcr=None)
    named = awards.values_list("entry__tcr", "posting__auction__name")
    return dict(matching(named, "entry__tcr", tcrs))


def items_at(location: str) -> Iterator[str]:
    """The submissions with an item at this location, in auctions that have not cleared."""
    items = SubmissionItem.objects.filter(
        Q(source=location) | Q(sink=location),
        submission__status__in=(*ONCE_APPROVED, Status.DEFICIENT),
        submission__auction__cleared=None,
    )
    for number in items.order_by().values_list("submission", flat=True).distinct():
        yield f"submission {number}"


def offered_megawatts(customer: int, releasing: Model | None) -> Commitments:
    offers = pending_items([customer], releasing).filter(type=rules.ItemType.SELL)
    for tcr_id, period, mw in offers.values_list("tcr__tcr_id", "period", "mw"):
        days = Period.named(period)
        yield tcr_id, Stretch(days.first_day, days.last_day, mw)


def used_arr_megawatts(customer: int, releasing: Model | None = None) -> dict[int, Decimal]:
    """By ARR: the MW that are converted already, or that wait to be."""
    waiting = pending_items([customer], releasing).exclude(arr=None).values_list("arr")
    converted = Award.objects.standing().filter(item__arr__customer=customer)
    used: dict[int, Decimal] = defaultdict(Decimal)
    for rows in (waiting, converted.values_list("item__arr")):
        for arr, mw in rows.order_by().annotate(total=Sum("mw")):
            used[arr] += mw
    return used
