"""The desk's offers of a defaulted customer's TCRs.

They are a submission like any other, so the export and the awards need nothing of their own. But
they take no credit test, the close never holds them out, and the customer cannot take them back.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from auctions.drafts.items import Draft, Drafts
from auctions.models import Auction, Submission
from auctions.services.entitlement import admit
from auctions.services.submissions import Decision, item_row, store
from core.access.audit import Actor
from core.values import clock
from core.values.money import to_cents
from core.values.problems import Problem, Refused, listed
from credit.models import Customer, HoldingEntry
from credit.rules import submissions as rules
from credit.rules.holdings import Holding, Stretch
from credit.rules.quotes import PriceBook
from credit.services.accounts import basis_on
from credit.services.holdings import free_megawatts
from market.rules.periods import Period

NOTE = "Offered by the desk, following a Default."


class Lot(NamedTuple):
    """MW of one TCR that an auction can sell, for its whole term or one month of it."""

    holding: Holding
    period: Period
    mw: Decimal


def auctions_to_come() -> QuerySet[Auction]:
    """Those that are open or upcoming, the next to close first."""
    return Auction.objects.filter(cleared=None, closes__gt=timezone.now()).order_by("closes")


def offer_holdings(
    customer: Customer, auction: Auction, discount_per_mwh: Decimal, *, by: Actor
) -> Submission:
    """Offer each lot down to its reference price, less the discount for each of its hours.

    The caller holds the auction's shared lock and then the customer's.
    """
    if not auctions_to_come().filter(pk=auction.pk).exists():
        raise Refused(Problem(f"{auction} has closed.", column="auction"))
    basis = basis_on(clock.today())
    if not (lots := list(_lots(customer, auction))):
        message = (
            f"{auction} sells {listed(auction.on_sale)}, and {customer} holds no MW of those that "
            "are not already offered or promised."
        )
        raise Refused(Problem(message, column="auction"))
    drafts, batch = Drafts(), auction.submissions.filter(customer=customer).count() + 1
    basis.book.quotes([lot.holding.path for lot in lots])  # Refuses if any is unpriced.
    drafts.items = [
        _as_draft(
            lot, place, f"default-{batch}-{place + 1}", _floor(lot, discount_per_mwh, basis.book)
        )
        for place, lot in enumerate(lots)
    ]
    admitted = admit(drafts, customer, auction, None)
    value = rules.value_submission(
        rules.Submission(0, [each.item for each in admitted]), basis.book
    )
    submission = Submission(
        customer=customer,
        auction=auction,
        status=Submission.Status.APPROVED,
        is_conversion=False,
        is_liquidation=True,
        item_count=len(admitted),
        requirement=value.requirement,
        requirement_if_won=value.requirement,
        netting_share=basis.book.policy.netting_share,
        as_of=basis.book.as_of,
        note=NOTE,
    )
    store(Decision(submission, list(map(item_row, admitted, value.items))), by=by)
    return submission


def _lots(customer: Customer, auction: Auction) -> Iterator[Lot]:
    """A season goes whole if it is on sale. What is left of it goes by the month."""
    today, on_sale = clock.today(), auction.on_sale
    entries = HoldingEntry.objects.standing().filter(customer=customer, last_day__gte=today)
    free = free_megawatts(customer.pk, set(entries.values_list("tcr__tcr_id", flat=True)))
    for tcr_id, holding in sorted(free.held.items()):
        term = holding.path.term
        for period in dict.fromkeys([term, *term.each_month]):
            days = period.first_day, period.last_day
            is_on_sale = str(period) in on_sale and period.last_day >= today
            if is_on_sale and (mw := free.left(tcr_id, *days)) > 0:
                free.commit(tcr_id, Stretch(*days, mw))
                yield Lot(holding, period, mw)


def _floor(lot: Lot, discount_per_mwh: Decimal, book: PriceBook) -> Decimal:
    (quote,) = book.quotes([lot.holding.path])
    for_the_term = quote.reference_price - discount_per_mwh * quote.hours
    return to_cents(for_the_term * lot.period.months / lot.holding.path.term.months)


def _as_draft(lot: Lot, place: int, bid_id: str, price: Decimal) -> Draft:
    path = lot.holding.path
    return Draft(
        place,
        bid_id,
        rules.ItemType.SELL,
        path.source,
        path.sink,
        lot.period,
        path.time_of_use,
        tcr_id=lot.holding.tcr_id,
        arr_id=None,
        curve=[(lot.mw, price)],
    )
