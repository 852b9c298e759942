"""Calculate customers' requirements, store them, and work stored ones out again."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import msgspec
from django.db import transaction

from core.access.audit import Actor
from core.jobs.progress import Progress, silent
from core.plugins.events import about_to_change
from core.values import clock
from credit.models import Customer, Requirement, Run
from credit.rules.policy import CURRENT_EDITION, EDITIONS, Policy
from credit.rules.position import (
    Account,
    Exposures,
    Position,
    Priced,
    certain_shortfall,
    position_of,
)
from credit.rules.quotes import PriceBook
from credit.services.accounts import Basis, accounts_of, basis_on, lock_customers
from credit.services.drafts import Draft, draft_all, outdated
from credit.services.notices.review import review_notices
from credit.services.workings import work_out, workings_of
from market.services.prices import history_at

TRIES = 3
DAILY_RUN = "Daily run"
"""The cause that the scheduled run gives."""


def run_credit(
    as_of: date,
    *,
    cause: str,
    customers: Collection[int] | None = None,
    only_changes: bool = False,
    with_notices: bool = True,
    by: Actor = None,
    progress: Progress = silent,
) -> tuple[Run, list[Requirement]]:
    """Calculate these customers, by default all, store their figures, and review their notices.

    A run for any day but today is a study. It is stored, and touches no notice.

    Customers are valued with no lock held, so that their bids do not wait for it. They are locked
    only to store the result, and whoever has changed meanwhile is valued again. So a run with a
    higher id always saw later accounts, prices and policy.
    """
    about_to_change.announce()
    ids = list(Customer.objects.values_list("pk", flat=True) if customers is None else customers)
    for tries_left in reversed(range(TRIES)):
        basis = basis_on(as_of)
        drafts = draft_all(ids, basis, progress)
        with transaction.atomic():
            lock_customers(ids)
            if not basis.is_same_as(newest := basis_on(as_of)):
                if tries_left:
                    continue
                basis, drafts = newest, {}
            accounts = accounts_of(ids, basis, with_holdings=False)
            drafts |= draft_all(outdated(drafts, accounts), basis)
            run = _open_run(basis, cause, customers, by)
            made = [_requirement(run, drafts[pk], account) for pk, account in accounts.items()]
            stored = _without_unchanged(made) if only_changes else made
            Requirement.objects.bulk_create(stored, batch_size=20)
            if with_notices and not run.is_study:
                review_notices(accounts, run)
            break
    return run, stored


def refresh_customers(
    customers: Collection[int] | None, cause: str, progress: Progress = silent
) -> tuple[Run, list[Requirement]]:
    """Bring the stored figures, and so the notices, up to this moment."""
    today = clock.today()
    return run_credit(today, cause=cause, customers=customers, only_changes=True, progress=progress)


def latest_as_of() -> date | None:
    """The last day on which every customer was calculated."""
    whole = Run.objects.filter(is_for_everyone=True, is_study=False)
    return whole.values_list("as_of", flat=True).first()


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


def book_of(run: Run) -> PriceBook:
    """The reference prices exactly as the run saw them, under its own edition of the rules."""
    policy = replace(msgspec.convert(run.policy, Policy), edition=run.edition)
    return PriceBook(history_at(run.price_version), run.as_of, policy)


def replay(run: Run) -> list[tuple[Requirement, list[str]]]:
    """Work each requirement out again from what it recorded. Beside it: whatever now differs."""
    book, results = book_of(run), []
    for stored in run.requirements.select_related("customer", "carried_from").iterator(20):
        workings = workings_of(stored)
        again, _ = work_out(workings.account, book, run.settled_through)
        figures = figures_from(
            again.account, again.priced, stored.carried_from, run.as_of, run.edition
        )
        differing = [
            name for name in Position._fields if figures.get(name) != getattr(stored, name)
        ]
        results.append((stored, differing + ["workings"] * (again != workings)))
    return results


def _open_run(basis: Basis, cause: str, customers: Collection[int] | None, by: Actor) -> Run:
    settings = msgspec.to_builtins(basis.book.policy)
    return Run.objects.create(
        as_of=basis.book.as_of,
        settled_through=basis.settled_through,
        price_version=basis.price_version,
        policy_version=basis.policy_version,
        edition=settings.pop("edition"),
        policy=settings,
        is_study=basis.book.as_of != clock.today(),
        is_for_everyone=customers is None,
        customer_ids=sorted(customers or ()),
        cause=cause[:200],
        by=by,
    )


def _requirement(run: Run, draft: Draft, account: Account) -> Requirement:
    carried = least = None
    if draft.unpriced:
        last = last_good(draft.customer, for_a_study_of=run.as_of if run.is_study else None)
        carried = to_carry(last, draft.last_entry, account, draft.priced)
        least = certain_shortfall(account, draft.priced, run.as_of)
    return Requirement(
        run=run,
        customer_id=draft.customer,
        last_entry=draft.last_entry,
        worst_day=draft.worst_day,
        unpriced=draft.unpriced,
        carried_from=carried,
        digest=draft.digest,
        workings=draft.workings,
        least_shortfall=least,
        **figures_from(account, draft.priced, carried, run.as_of),
    )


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
    return {"security": account.security(day)} | {name: getattr(account, name) for name in known}


def _without_unchanged(requirements: list[Requirement]) -> list[Requirement]:
    """Those that differ from what is stored."""
    newest = Requirement.objects.filter(customer__in=[each.customer_id for each in requirements])
    last = {each.customer_id: _substance(each) for each in newest.current()}
    return [each for each in requirements if last.get(each.customer_id) != _substance(each)]


def _substance(requirement: Requirement) -> tuple[object, ...]:
    run = requirement.run
    return run.as_of, run.edition, requirement.digest, requirement.unpriced
