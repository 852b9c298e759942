"""A credit run, from top to bottom: read, price, value, store, notify.

A run takes no customer's lock until it is stored, so no bid waits for it. Instead it checks
afterwards whose account changed meanwhile, and calculates those again. A change after that check
has its own run, with a higher id. So a customer's newest figure is always of its latest account.
"""

from collections.abc import Collection, Mapping
from contextlib import nullcontext
from datetime import date
from functools import partial

import msgspec
from django.db import connection, transaction

from core.access.audit import Actor
from core.jobs.locks import wait_for
from core.jobs.progress import Progress, silent
from core.plugins.events import about_to_change
from core.records.observing import affects
from core.storage.bulk import insert_all
from core.values import clock
from credit.models import Customer, Requirement, Run
from credit.rules.position import certain_shortfall
from credit.services.accounts import Basis, accounts_of, basis_on, lock_customers, lock_names
from credit.services.figures import figures_from, last_good, to_carry
from credit.services.notices.review import needing_review, review
from credit.services.valuing import Draft, draft_all, outdated

TRIES = 3
"""The last is made under the customers' locks, where nothing can overtake it."""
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
    tries: int = TRIES,
) -> tuple[Run, list[Requirement]]:
    """Calculate these customers, by default all, store their figures, and review their notices.

    Returns the run and the requirements stored. With `only_changes`, a customer whose figure is as
    it was gets none. A run for any day but today is a study: it is stored, and touches no notice.
    """
    about_to_change.announce()
    ids = list(Customer.open.values_list("pk", flat=True) if customers is None else customers)
    affects("customers", customers)
    if connection.in_atomic_block:  # Others cannot see this run until the caller commits.
        lock_customers(ids)

    basis = basis_on(as_of)
    drafts = draft_all(ids, basis, progress)  # Read, price and value.

    with transaction.atomic():
        run = _open_run(basis, cause, customers, by)
        figures, stored = _store(run, drafts, only_changes=only_changes)
    if run.is_study:
        return run, stored

    wait_for(*lock_names(ids))
    overtaken = _overtaken(drafts, basis)
    if with_notices:
        current = [figures[each] for each in drafts if each not in overtaken]
        overtaken |= _notify(run, current, drafts, basis)

    if overtaken and tries > 1:
        again = partial(run_credit, as_of, only_changes=True, with_notices=with_notices, by=by)
        with transaction.atomic() if tries == 2 else nullcontext():
            _, later = again(cause=f"Changed during {run}", customers=overtaken, tries=tries - 1)
        stored = list({each.customer_id: each for each in (*stored, *later)}.values())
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


def _store(
    run: Run, drafts: Mapping[int, Draft], *, only_changes: bool
) -> tuple[dict[int, Requirement], list[Requirement]]:
    """Returns each customer's requirement as it now stands, and those that are new."""
    figures = {}
    if only_changes:
        for last in Requirement.objects.filter(customer__in=list(drafts)).current():
            draft = drafts[last.customer_id]
            was = last.run.as_of, last.run.edition, last.digest, last.unpriced
            if was == (run.as_of, run.edition, draft.digest, draft.unpriced):
                figures[last.customer_id] = last
    new = [_requirement(run, draft) for each, draft in drafts.items() if each not in figures]
    insert_all(new)
    keys = dict(run.requirements.values_list("customer", "pk")) if new else {}
    for requirement in new:
        requirement.pk, requirement._state.adding = keys[requirement.customer_id], False
    return figures | {each.customer_id: each for each in new}, new


def _requirement(run: Run, draft: Draft) -> Requirement:
    account, carried, least = draft.account, None, None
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


def _overtaken(drafts: Mapping[int, Draft], basis: Basis) -> set[int]:
    """The customers whose account has changed since it was read: all, if prices or policy have."""
    if not basis.is_same_as(basis_on(basis.book.as_of)):
        return set(drafts)
    return set(outdated(drafts, accounts_of(drafts.keys(), basis, with_holdings=False)))


def _notify(
    run: Run, figures: Collection[Requirement], drafts: Mapping[int, Draft], basis: Basis
) -> set[int]:
    """Review the notices of those who have any or need one. Returns those overtaken meanwhile."""
    if not (waiting := needing_review(figures)):
        return set()
    with transaction.atomic():
        lock_customers(each.customer_id for each in waiting)
        own = {each.customer_id: drafts[each.customer_id] for each in waiting}
        overtaken = _overtaken(own, basis)
        current = [each for each in waiting if each.customer_id not in overtaken]
        review(current, {customer: draft.account for customer, draft in own.items()}, run)
    return overtaken
