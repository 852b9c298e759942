"""A requirement's figures, including those of a customer whose prices are missing."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from credit.models import Requirement
from credit.rules.policy import CURRENT_EDITION, EDITIONS
from credit.rules.position import Account, Exposures, Priced, position_of
from credit.services.workings import workings_of


def figures_from(
    account: Account,
    priced: Priced,
    carried: Requirement | None,
    day: date,
    edition: int = CURRENT_EDITION,
) -> Mapping[str, Any]:
    """A position's figures by name. Those that cannot be known are left out."""
    if carried and EDITIONS[edition].prices_pending_when_stale:
        priced = priced.with_portfolio_of(workings_of(carried).priced)
    if priced.is_whole(account):
        return position_of(account, priced.exposures, day, priced.added)._asdict()
    return figures_of(account, None, carried, day) | {
        "arranged": account.arranged(day, priced.added)
    }


def figures_of(
    account: Account, exposures: Exposures | None, carried: Requirement | None, day: date
) -> dict[str, Any]:
    """The figures on these exposures, or else on those carried, or else all that needs no price."""
    if carried and not exposures:
        exposures = Exposures(*(getattr(carried, name) for name in Exposures._fields))
    if exposures:
        return position_of(account, exposures, day)._asdict()
    known = ("set_aside", "returns_approved", "charges")
    dated = {"security": account.security(day), "extra_requirement": account.extra_requirement(day)}
    return dated | {name: getattr(account, name) for name in known}


def last_good(customer: int, *, for_a_study_of: date | None = None) -> Requirement | None:
    """Its last priced figure. Only a study may rest on a study."""
    good = Requirement.objects.filter(customer=customer, unpriced="").defer("workings")
    if for_a_study_of:
        return good.filter(run__as_of__lte=for_a_study_of).order_by("run__as_of", "run_id").last()
    return good.filter(run__is_study=False).order_by("run_id").last()


def to_carry(
    last: Requirement | None, last_entry: int, account: Account, priced: Priced
) -> Requirement | None:
    """The last priced figure, if it can stand in for a portfolio that is now unpriced.

    It cannot once the holdings have changed, nor if a pending submission is unpriced as well.
    """
    is_same = last is not None and last.last_entry == last_entry
    return last if is_same and len(priced.submissions) == len(account.submissions) else None
