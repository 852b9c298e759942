"""What auctions add to the work queue."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Exists, F, OuterRef
from django.utils import timezone

from auctions.models import Auction, Submission, SubmissionItem
from auctions.services.exports import is_out_of_date, latest_export
from auctions.services.outlook import unsecured_since_the_close
from core.pages.work_queue import Queue, Task, queues
from core.values import clock
from core.values.money import ZERO, dollars
from credit.models import Requirement
from market.rules.periods import Period

RESULTS_NEEDED_BEFORE = timedelta(days=3)


def awaiting_results() -> Iterator[Task]:
    closed = Auction.objects.filter(closes__lte=timezone.now(), cleared=None)
    for auction in closed.order_by("closes"):
        first_day = min(Period.named(period).first_day for period in auction.on_sale)
        detail = (
            f"It closed {clock.written(auction.closes)}, and its first period begins on "
            f"{first_day}. Until its awards are loaded, what was won is not on the books."
        )
        if (export := latest_export(auction)) and is_out_of_date(export):
            detail = f"Its export is out of date: issue a new version. {detail}"
        is_late = first_day - RESULTS_NEEDED_BEFORE <= clock.today()
        title, address = f"{auction} has no results", auction.get_absolute_url()
        yield Task(title, detail, address, "overdue" if is_late else "pending")
        for submission, why in unsecured_since_the_close(auction):
            yield Task(f"{submission} has lost its security", why, submission.get_absolute_url())


def held_out() -> Iterator[Task]:
    waiting = Submission.objects.filter(status=Submission.Status.HELD_OUT, auction__cleared=None)
    for each in waiting.select_related("customer", "auction").order_by("auction__closes", "id"):
        yield Task(f"{each.customer} in {each.auction}", each.note, each.get_absolute_url())


def short_if_won() -> Iterator[Task]:
    """On the customer's latest figure, or on the decision's if there has been no run since."""
    risky: dict[int, list[Submission]] = defaultdict(list)
    pending = Submission.objects.pending().filter(requirement_if_won__gt=F("requirement"))
    for each in pending.select_related("customer").order_by("id"):
        risky[each.customer_id].append(each)
    figures = {r.customer_id: r for r in Requirement.objects.filter(customer__in=risky).current()}
    for customer, own in risky.items():
        last, figure = own[-1], figures.get(customer)
        lacking = last.short_if_won or ZERO
        if figure and figure.available is not None and figure.recorded > last.received:
            lacking = sum((each.more_if_won for each in own), ZERO) - figure.available
        if lacking > 0:
            detail = "A seasonal bid nets its whole season, and the TCR only one month."
            title = f"{last.customer} would lack {dollars(lacking)}"
            yield Task(title, detail, last.get_absolute_url())


def deficient() -> Iterator[Task]:
    """Until each of a submission's ARRs has been approved in a later one."""
    sent_again = SubmissionItem.objects.filter(
        arr=OuterRef("arr"),
        submission__gt=OuterRef("submission"),
        submission__auction=OuterRef("submission__auction"),
        submission__status=Submission.Status.APPROVED,
        mw__gte=OuterRef("mw"),
    )
    left_out = SubmissionItem.objects.filter(~Exists(sent_again), submission=OuterRef("pk"))
    waiting = Submission.objects.filter(
        Exists(left_out),
        status="deficient",
        auction__cleared=None,
        auction__closes__gt=timezone.now(),
    )
    for each in waiting.select_related("customer", "auction").order_by("auction__closes", "id"):
        detail = (
            f"Held out of {each.auction} unless arranged by {clock.written(each.auction.closes)}."
        )
        yield Task(
            f"{each.customer} lacks {dollars(each.missing or ZERO)}",
            detail,
            each.get_absolute_url(),
        )


for name, rank, tasks in (
    ("Auctions that await results", 35, awaiting_results),
    ("Held out at the close", 36, held_out),
    ("Deficient self-conversions", 70, deficient),
    ("Bids that would leave their bidder short", 72, short_if_won),
):
    queues.add(Queue(name, rank, "auctions.view_submission", tasks, "auctions"))
