"""Calculate customers' requirements, store them, and work stored ones out again."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import msgspec
from django.db import transaction
from django.db.models import Max

from core import clock
from core.progress import Progress, silent
from core.services.audit import Actor
from credit.models import Customer, Notice, Requirement, Run
from credit.rules.policy import Policy
from credit.rules.position import Account, Exposures, Position, position_of
from credit.rules.quotes import PriceBook
from credit.services.accounts import Basis, accounts_of, basis_on, lock_customers
from credit.services.drafts import Draft, draft_all, outdated
from credit.services.notices.review import review_notices
from credit.services.workings import work_out, workings_of
from market.services.prices import history_at

TRIES = 3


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
    """Customers are valued with no lock held, so that their bids do not wait for it.

    They are locked only to store the result, and whoever has changed meanwhile is valued again. So
    a run with a higher id always saw later accounts, prices and policy.
    """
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
            run = _open_run(basis, cause, by)
            made = [_requirement(run, drafts[pk], account) for pk, account in accounts.items()]
            stored = _without_unchanged(made) if only_changes else made
            Requirement.objects.bulk_create(stored, batch_size=20)
            if with_notices:
                review_notices(accounts)
            break
    return run, stored


def refresh_customers(
    customers: Collection[int] | None, cause: str, progress: Progress = silent
) -> tuple[Run, list[Requirement]]:
    """Bring the stored figures, and so the notices, up to date for the day that the desk is on."""
    day = latest_as_of() or clock.today()
    if reviewed := Notice.objects.open().aggregate(day=Max("reviewed_as_of"))["day"]:
        day = min(max(day, reviewed), clock.today())  # Notices can only be cured in their own time.
    return run_credit(day, cause=cause, customers=customers, only_changes=True, progress=progress)


def latest_as_of() -> date | None:
    return Run.objects.values_list("as_of", flat=True).first()


def last_good(customer: int) -> Requirement | None:
    good = Requirement.objects.filter(customer=customer, unpriced="").defer("workings")
    return good.order_by("-run_id").first()


def book_of(run: Run) -> PriceBook:
    """The reference prices exactly as the run saw them."""
    return PriceBook(history_at(run.price_version), run.as_of, msgspec.convert(run.policy, Policy))


def replay(run: Run) -> list[tuple[Requirement, list[str]]]:
    """Work each requirement out again from what it recorded. Beside it: whatever now differs."""
    book, results = book_of(run), []
    for stored in run.requirements.select_related("customer", "carried_from").iterator(20):
        workings = workings_of(stored)
        again, _ = work_out(workings.account, book, run.settled_through)
        figures = figures_of(again.account, again.exposures, stored.carried_from, run.as_of)
        differing = [
            name for name in Position._fields if figures.get(name) != getattr(stored, name)
        ]
        results.append((stored, differing + ["workings"] * (again != workings)))
    return results


def _open_run(basis: Basis, cause: str, by: Actor) -> Run:
    return Run.objects.create(
        as_of=basis.book.as_of,
        settled_through=basis.settled_through,
        price_version=basis.price_version,
        policy_version=basis.policy_version,
        policy=msgspec.to_builtins(basis.book.policy),
        cause=cause[:200],
        by=by,
    )


def _requirement(run: Run, draft: Draft, account: Account) -> Requirement:
    carried = last_good(draft.customer) if draft.unpriced else None
    return Requirement(
        run=run,
        customer_id=draft.customer,
        last_entry=draft.last_entry,
        worst_day=draft.worst_day,
        unpriced=draft.unpriced,
        carried_from=carried,
        digest=draft.digest,
        workings=draft.workings,
        **figures_of(account, draft.exposures, carried, run.as_of),
    )


def figures_of(
    account: Account, exposures: Exposures | None, carried: Requirement | None, day: date
) -> Mapping[str, Any]:
    if carried and not exposures:
        exposures = Exposures(*(getattr(carried, name) for name in Exposures._fields))
    if exposures:
        return position_of(account, exposures, day)._asdict()
    known = ("set_aside", "returns_approved", "charges")
    return {"security": account.security(day)} | {name: getattr(account, name) for name in known}


def _without_unchanged(requirements: list[Requirement]) -> list[Requirement]:
    """Those that differ from what is stored."""
    newest = Requirement.objects.filter(customer__in=[each.customer_id for each in requirements])
    last = {each.customer_id: _substance(each) for each in newest.newest()}
    return [each for each in requirements if last.get(each.customer_id) != _substance(each)]


def _substance(requirement: Requirement) -> tuple[object, ...]:
    return requirement.run.as_of, requirement.digest, requirement.unpriced
