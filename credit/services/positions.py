"""A customer's position at this moment, for decisions that cannot wait for a run."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db import transaction

from core import clock
from credit.models import HoldingEntry, Requirement
from credit.rules.portfolio import value_portfolio
from credit.rules.position import Position, exposures_of, position_of
from credit.rules.reference import Unpriced
from credit.rules.submissions import value_submission
from credit.services.accounts import (
    Basis,
    accounts_of,
    basis_on,
    holdings_in,
    last_entries,
    lock_customers,
    unsettled,
)
from credit.services.runs import figures_of, last_good


def live_position(customer: int, basis: Basis, *, releasing: int | None = None) -> Position:
    """The caller holds the customer's lock. `releasing` is a submission to leave out."""
    account = accounts_of([customer], basis, with_holdings=False)[customer]
    account = replace(account, submissions=[s for s in account.submissions if s.id != releasing])
    basis.book.prepare(account.paths())
    pending = [value_submission(submission, basis.book) for submission in account.submissions]
    exposures = exposures_of(_portfolio_requirement(customer, basis), pending)
    return position_of(account, exposures, basis.book.as_of)


@transaction.atomic
def live_figures(customer: int) -> dict[str, Any]:
    """The position for showing. Where a price is missing it is carried, as a run would carry it."""
    lock_customers([customer])
    basis, unpriced = basis_on(clock.today()), ""
    try:
        figures = live_position(customer, basis)._asdict()
    except Unpriced as gap:
        account = accounts_of([customer], basis, with_holdings=False)[customer]
        carried = figures_of(account, None, last_good(customer), basis.book.as_of)
        figures, unpriced = dict.fromkeys(Position._fields) | dict(carried), str(gap)
    status = Requirement(available=figures["available"], unpriced=unpriced).status
    days = {"as_of": basis.book.as_of, "settled_through": basis.settled_through}
    return figures | days | {"status": status, "unpriced": unpriced or None}


def _portfolio_requirement(customer: int, basis: Basis) -> Decimal:
    """A stored run's figure if it had the very same inputs, and otherwise a fresh one."""
    same = Requirement.objects.filter(
        customer=customer,
        unpriced="",
        last_entry=last_entries([customer]).get(customer, 0),
        run__as_of=basis.book.as_of,
        run__settled_through=basis.settled_through,
        run__price_version=basis.price_version,
        run__policy_version=basis.policy_version,
    )
    stored = same.values_list("portfolio_requirement", flat=True).last()
    if stored is not None and basis.book.policy.mark_to_auction == "off":  # Marks have no version.
        return stored
    entries = unsettled(HoldingEntry.objects.filter(customer=customer), basis.settled_through)
    holdings = holdings_in(entries, basis.marks).get(customer, ())
    return value_portfolio(holdings, basis.book, basis.settled_through).requirement
