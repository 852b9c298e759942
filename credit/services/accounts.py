"""Read from the database what the rules need, in a fixed number of queries."""

from collections import ChainMap, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from operator import attrgetter

from django.db.models import F, OuterRef, Subquery, Sum

from core.jobs.locks import lock
from core.values.fields import MoneyField
from core.values.money import ZERO
from core.values.policy import current_version
from credit import extension_points
from credit.extension_points import Marks
from credit.models import (
    Charge,
    Customer,
    ExtraRequirement,
    HoldingEntry,
    Security,
    SecurityReturn,
    SettlementMark,
)
from credit.policy import policy_on
from credit.rules.position import Account, Extra, Instrument
from credit.rules.quotes import PriceBook
from credit.services.ledgers import holdings_in, unsettled
from market.rules.calendar import ONE_DAY
from market.services.prices import history_at


@dataclass(frozen=True)
class Basis:
    """What all customers' calculations share."""

    book: PriceBook
    settled_through: date | None
    price_version: int
    policy_version: int
    marks: Marks

    def is_same_as(self, other: "Basis") -> bool:
        shared = attrgetter("settled_through", "price_version", "policy_version", "marks")
        return bool(shared(self) == shared(other))


def settled_through() -> date | None:
    return SettlementMark.objects.values_list("through", flat=True).first()


def marks_for(book: PriceBook) -> Marks:
    return marks_on(book.as_of) if book.policy.mark_to_auction == "on" else {}


def marks_on(day: date) -> Marks:
    """Where two sources price a path, the one that was added later counts."""
    first, *others = (source(day) for source in extension_points.clearing_prices)
    return ChainMap(*reversed(others), first) if others else first  # type: ignore[arg-type]


def basis_on(as_of: date) -> Basis:
    history, version, settled = history_at(), current_version(), settled_through()
    if settled and settled > as_of:  # A day in the past is worked out as it could have been then.
        settled = as_of - ONE_DAY
    book = PriceBook(history, as_of, policy_on(as_of, version))
    return Basis(book, settled, history.version, version, marks_for(book))


def lock_customers(ids: Iterable[int]) -> None:
    """Around every step that spends or changes a customer's security."""
    lock(*lock_names(ids))


def lock_names(customers: Iterable[int]) -> list[str]:
    return [f"customer {each}" for each in set(customers)]


def accounts_of(
    ids: Collection[int], basis: Basis, *, with_holdings: bool = True
) -> dict[int, Account]:
    entries = HoldingEntry.objects.filter(customer__in=ids)
    holdings = (
        holdings_in(unsettled(entries, basis.settled_through), basis.marks) if with_holdings else {}
    )
    instruments, charges = _instruments(ids), _unpaid_charges(ids)
    extras = _extras(ids, basis.book.as_of)
    approved = SecurityReturn.objects.filter(
        customer__in=ids, status=SecurityReturn.Status.APPROVED
    )
    returns = dict(approved.order_by().values_list("customer").annotate(Sum("amount")))
    pending = [source(ids) for source in extension_points.pending_submissions]
    arranged = [source(ids, basis.book.as_of) for source in extension_points.arrangements]
    return {
        pk: Account(
            holdings=holdings.get(pk, ()),
            submissions=[each for source in pending for each in source.get(pk, [])],
            instruments=instruments[pk],
            set_aside=set_aside,
            returns_approved=returns.get(pk, ZERO),
            invoiced=charges.get((pk, Charge.Status.INVOICED), ZERO),
            calculated=charges.get((pk, Charge.Status.CALCULATED), ZERO),
            arrangements=[each for source in arranged for each in source.get(pk, [])],
            extras=extras[pk],
        )
        for pk, set_aside in Customer.objects.filter(pk__in=ids).values_list("pk", "set_aside")
    }


def last_entries(ids: Collection[int]) -> dict[int, int]:
    newest = HoldingEntry.objects.filter(customer=OuterRef("pk")).order_by("-id").values("id")[:1]
    found = Customer.objects.filter(pk__in=ids).order_by().values_list("pk", Subquery(newest))
    return {customer: entry for customer, entry in found if entry}


def _instruments(ids: Collection[int]) -> dict[int, list[Instrument]]:
    found = defaultdict(list)
    for each, terms in Security.objects.filter(customer__in=ids).with_terms():
        found[each.customer_id].append(terms)
    return found


def _extras(ids: Collection[int], day: date) -> dict[int, list[Extra]]:
    """Those that have not ended by that day."""
    found = defaultdict(list)
    for each in ExtraRequirement.objects.filter(customer__in=ids, last_day__gte=day):
        found[each.customer_id].append(each.as_extra())
    return found


def _unpaid_charges(ids: Collection[int]) -> dict[tuple[int, str], Decimal]:
    unpaid = Charge.objects.filter(customer__in=ids).exclude(status=Charge.Status.PAID)
    outstanding = Sum(F("amount") - F("paid"), output_field=MoneyField())
    sums = unpaid.order_by().values_list("customer", "status").annotate(total=outstanding)
    return {(customer, status): total for customer, status, total in sums}
