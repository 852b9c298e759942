"""Read from the database what the rules need, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Max, QuerySet, Sum

from core.money import ZERO
from core.policy import current_version
from core.services.locks import lock
from credit.models import Charge, Customer, HoldingEntry, Security, SecurityReturn
from credit.policy import policy_on
from credit.rules.holdings import Entry, Holding, Movement
from credit.rules.position import Account, Instrument
from credit.rules.quotes import Path, PriceBook
from credit.rules.submissions import Submission
from credit.services.settlement import settled_through
from market.rules.calendar import ONE_DAY, TimeOfUse
from market.services.prices import history_at

PendingSource = Callable[[Collection[int]], Mapping[int, list[Submission]]]

pending_sources: list[PendingSource] = []
"""Apps above this one add here the submissions that count in each customer's Total."""

Marks = Mapping[Path, Decimal]

mark_sources: list[Callable[[date], Marks]] = []
"""Each gives the latest clearing price of each product that had cleared by the end of a day."""

MOVEMENTS = {each.value: each for each in Movement}
CLASSES = {each.value: each for each in TimeOfUse}


@dataclass(frozen=True)
class Basis:
    """What all customers' calculations share."""

    book: PriceBook
    settled_through: date | None
    price_version: int
    policy_version: int

    @cached_property
    def marks(self) -> Marks:
        return marks_on(self.book.as_of) if self.book.policy.mark_to_auction == "on" else {}


def marks_on(day: date) -> Marks:
    return {path: price for source in mark_sources for path, price in source(day).items()}


def basis_on(as_of: date) -> Basis:
    history, version, settled = history_at(), current_version(), settled_through()
    if settled and settled > as_of:  # A day in the past is worked out as it could have been then.
        settled = as_of - ONE_DAY
    return Basis(
        PriceBook(history, as_of, policy_on(as_of, version)), settled, history.version, version
    )


def lock_customers(ids: Iterable[int]) -> None:
    """Around every step that spends or changes a customer's security."""
    lock(*(f"customer {each}" for each in set(ids)))


def accounts_of(
    ids: Collection[int], basis: Basis, *, with_holdings: bool = True
) -> dict[int, Account]:
    entries = HoldingEntry.objects.filter(customer__in=ids)
    holdings = (
        holdings_in(unsettled(entries, basis.settled_through), basis.marks) if with_holdings else {}
    )
    instruments, charges = _instruments(ids), _unpaid_charges(ids)
    approved = SecurityReturn.objects.filter(
        customer__in=ids, status=SecurityReturn.Status.APPROVED
    )
    returns = dict(approved.order_by().values_list("customer").annotate(Sum("amount")))
    pending = [source(ids) for source in pending_sources]
    return {
        pk: Account(
            holdings=holdings.get(pk, []),
            submissions=[each for source in pending for each in source.get(pk, [])],
            instruments=instruments[pk],
            set_aside=set_aside,
            returns_approved=returns.get(pk, ZERO),
            invoiced=charges.get((pk, Charge.Status.INVOICED), ZERO),
            calculated=charges.get((pk, Charge.Status.CALCULATED), ZERO),
        )
        for pk, set_aside in Customer.objects.filter(pk__in=ids).values_list("pk", "set_aside")
    }


def last_entries(ids: Collection[int]) -> dict[int, int]:
    entries = HoldingEntry.objects.filter(customer__in=ids).order_by()
    return dict(entries.values_list("customer").annotate(Max("id")))


def unsettled(entries: QuerySet[HoldingEntry], settled: date | None) -> QuerySet[HoldingEntry]:
    return entries.filter(last_day__gt=settled) if settled else entries


def holdings_in(
    entries: QuerySet[HoldingEntry], marks: Marks | None = None
) -> dict[int, list[Holding]]:
    """Each customer's holdings, in the order in which it came by them."""
    rows = (
        entries.filter(reverses=None, reversal=None)
        .order_by("id")
        .values_list(
            *("customer_id", "tcr__tcr_id", "tcr__source__name", "tcr__sink__name", "tcr__period"),
            *("tcr__time_of_use", "movement", "mw", "first_day", "last_day", "price"),
        )
    )
    held: dict[int, dict[str, Holding]] = defaultdict(dict)
    for customer, tcr_id, source, sink, period, time_of_use, movement, *terms in rows.iterator(
        10_000
    ):
        entry = Entry(MOVEMENTS[movement], *terms)
        earlier = known.entries if (known := held[customer].get(tcr_id)) else ()
        path = Path(source, sink, period, CLASSES[time_of_use])
        held[customer][tcr_id] = Holding(
            tcr_id, path, (*earlier, entry), marks.get(path) if marks else None
        )
    return {customer: list(holdings.values()) for customer, holdings in held.items()}


def _instruments(ids: Collection[int]) -> dict[int, list[Instrument]]:
    found = defaultdict(list)
    for each in Security.objects.filter(customer__in=ids, amount__gt=0):
        terms = Instrument(each.security_id, each.kind, each.amount, each.effective, each.expires)
        found[each.customer_id].append(terms)
    return found


def _unpaid_charges(ids: Collection[int]) -> dict[tuple[int, str], Decimal]:
    unpaid = Charge.objects.filter(customer__in=ids).exclude(status=Charge.Status.PAID)
    sums = unpaid.order_by().values_list("customer", "status").annotate(total=Sum("amount"))
    return {(customer, status): total for customer, status, total in sums}
