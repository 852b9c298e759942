"""Where a Default case stands, and what is to be done next."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from auctions.models import Auction, Submission
from auctions.services.liquidation import auctions_to_come
from core.access.proposals import pending_about
from core.values import clock
from core.values.money import dollars
from core.values.problems import counted
from credit.models import HoldingEntry
from credit.rules.holdings import Holding, stretches
from credit.services.ledgers import holdings_in
from recovery.models import DefaultCase
from recovery.rules import most_to_draw
from recovery.services.cases import pending_bids, pending_sales
from recovery.services.draws import account_now


@dataclass(frozen=True)
class Progress:
    default_stands: bool
    bids: list[Submission]
    """The customer's own that are still pending."""
    to_draw: Decimal
    tcrs_held: int
    """Those that have days to come."""
    sales: list[Submission]
    """The desk's offers that wait for their awards."""
    auctions: list[Auction]
    """Those whose window has not closed, the next first."""


def progress_of(case: DefaultCase) -> Progress:
    customer, today = case.customer_id, clock.today()
    entries = HoldingEntry.objects.filter(customer=customer, last_day__gte=today)
    holdings: Sequence[Holding] = holdings_in(entries).get(customer, [])
    return Progress(
        case.default_stands,
        list(pending_bids(customer)),
        most_to_draw(account_now(customer), today),
        sum(bool(stretches(each.entries, today)) for each in holdings),
        list(pending_sales(customer)),
        list(auctions_to_come()),
    )


def next_step(case: DefaultCase, progress: Progress | None = None) -> str:
    """In a sentence."""
    now = progress or progress_of(case)
    if not now.default_stands:
        return "The Default has been lifted. Close the case, and lift the hold."
    if now.bids:
        return f"Revoke its {counted(len(now.bids), 'pending submission')}."
    if now.to_draw and not pending_about(case).exists():
        return f"Draw {dollars(now.to_draw)} of its security."
    if now.tcrs_held and not now.sales:
        return f"Offer its {counted(now.tcrs_held, 'TCR')} in the next auction that sells them."
    if now.to_draw:
        return "A second person must decide on the draw."
    if now.sales:
        return f"Wait for the awards of {now.sales[0].auction}."
    return "Check the statement, and close the case."
