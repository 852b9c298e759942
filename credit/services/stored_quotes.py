"""Spare a price book the work that a stored run has done already.

A replay never does this, since its purpose is to work everything out again.
"""

from collections.abc import Collection

from django.db.models import QuerySet

from credit.models import Requirement
from credit.rules.quotes import PriceBook
from credit.services.accounts import Basis
from credit.services.workings import Workings, workings_of


def priced_alike(basis: Basis) -> QuerySet[Requirement]:
    """The stored requirements that had the very same reference prices."""
    return Requirement.objects.filter(
        unpriced="",
        run__as_of=basis.book.as_of,
        run__price_version=basis.price_version,
        run__policy_version=basis.policy_version,
        run__edition=basis.book.policy.edition,
    )


def reuse_stored_quotes(customers: Collection[int], basis: Basis) -> None:
    for customer in customers:
        if stored := priced_alike(basis).filter(customer=customer).order_by("run_id").last():
            learn_quotes(basis.book, workings_of(stored))


def learn_quotes(book: PriceBook, workings: Workings) -> None:
    """The book must be for the day, prices and policy of these workings."""
    if workings.valuation:
        tcrs = workings.valuation.portfolio.tcrs
        book.learn(tcrs.ledger.paths.take(tcrs.is_held), tcrs.figures[tcrs.is_held])
