"""A customer's position at this moment, for decisions that cannot wait for a run."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction

from core.values import clock
from core.values.problems import Problem
from credit.models import HoldingEntry, Requirement
from credit.rules.position import (
    NOTHING_PRICED,
    Account,
    Position,
    Priced,
    certain_shortfall,
    position_of,
    priced_submissions,
    value_account,
)
from credit.rules.reference import Unpriced
from credit.services.accounts import Basis, accounts_of, basis_on, last_entries, lock_customers
from credit.services.figures import figures_from, last_good, to_carry
from credit.services.ledgers import holdings_in, unsettled
from credit.services.stored_quotes import priced_alike, reuse_stored_quotes


class Live(NamedTuple):
    account: Account
    """Without its holdings."""
    priced: Priced
    gaps: list[Problem]
    """The prices that are missing."""

    def require_priced(self) -> None:
        if self.gaps:
            raise Unpriced(*self.gaps)

    def position(self, day: date) -> Position:
        self.require_priced()
        return position_of(self.account, self.priced.exposures, day, self.priced.added)


def live_account(customer: int, basis: Basis, *, releasing: int | None = None) -> Live:
    """The caller holds the customer's lock. `releasing` is a submission to leave out."""
    account = accounts_of([customer], basis, with_holdings=False)[customer]
    account = replace(account, submissions=[s for s in account.submissions if s.id != releasing])
    priced, gaps = NOTHING_PRICED, []
    try:
        priced = _portfolio(customer, account, basis)
    except Unpriced as gap:
        gaps += gap.problems
    try:
        basis.book.packed_quotes(list(account.pending_paths()))
    except Unpriced as gap:
        gaps += gap.problems
    priced = priced._replace(submissions=priced_submissions(account, basis.book))
    return Live(account, priced, list(dict.fromkeys(gaps)))


def live_position(customer: int, basis: Basis, *, releasing: int | None = None) -> Position:
    """As `live_account`, but it raises Unpriced."""
    return live_account(customer, basis, releasing=releasing).position(basis.book.as_of)


@transaction.atomic
def live_figures(customer: int) -> dict[str, Any]:
    """The position for showing. Where a price is missing it is carried, as a run would carry it."""
    lock_customers([customer])
    today = clock.today()
    basis, carried = basis_on(today), None
    account, priced, gaps = live_account(customer, basis)
    if gaps:
        carried = to_carry(last_good(customer), _last_entry(customer), account, priced)
        priced = priced.with_portfolio_of(NOTHING_PRICED)
    figures = dict.fromkeys(Position._fields) | dict(figures_from(account, priced, carried, today))
    unpriced = "\n".join(map(str, gaps))
    least = certain_shortfall(account, priced, today)
    shown = Requirement(**figures, unpriced=unpriced, least_shortfall=least)
    return figures | {
        "as_of": today,
        "settled_through": basis.settled_through,
        "usable_security": shown.usable_security,
        "shortfall": None if shown.available is None else shown.shortfall,
        "status": shown.status,
        "unpriced": unpriced or None,
    }


def _portfolio(customer: int, account: Account, basis: Basis) -> Priced:
    """A stored run's figure if it had the very same inputs, and otherwise a fresh one."""
    if (stored := stored_portfolios({customer: account}, basis).get(customer)) is not None:
        return Priced(stored)
    reuse_stored_quotes([customer], basis)
    entries = unsettled(HoldingEntry.objects.filter(customer=customer), basis.settled_through)
    holdings = holdings_in(entries, basis.marks).get(customer, ())
    held = replace(account, holdings=holdings, submissions=())
    return value_account(held, basis.book, basis.settled_through).priced


def stored_portfolios(accounts: Mapping[int, Account], basis: Basis) -> dict[int, Decimal]:
    """The portfolio requirements of those customers for whom a run had the very same inputs."""
    if basis.book.policy.mark_to_auction == "on":  # Marks have no version.
        return {}
    ids = [pk for pk, own in accounts.items() if not any(e.tcr_ids for e in own.arrangements)]
    newest = last_entries(ids)
    same = priced_alike(basis).filter(customer__in=ids, run__settled_through=basis.settled_through)
    rows = same.order_by("run_id").values_list("customer", "last_entry", "portfolio_requirement")
    return {
        customer: amount
        for customer, last_entry, amount in rows
        if last_entry == newest.get(customer, 0) and amount is not None
    }


def _last_entry(customer: int) -> int:
    return last_entries([customer]).get(customer, 0)
