"""Calculate customers' requirements, store them, and work stored ones out again."""

import hashlib
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import msgspec
from django.db import transaction
from django.db.models import Max

from core import clock
from core.compression import compress
from core.progress import Progress, silent
from core.services.audit import Actor
from credit.models import Customer, Notice, Requirement, Run
from credit.rules.policy import Policy
from credit.rules.position import Account, Exposures, Position, position_of, value_account
from credit.rules.quotes import PriceBook
from credit.rules.reference import Unpriced
from credit.services.accounts import Basis, accounts_of, basis_on, last_entries, lock_customers
from credit.services.notices.review import review_notices
from credit.services.workings import Workings, workings_of
from market.services.prices import history_at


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
    """Customers are locked while their accounts are read, and not while they are priced."""
    ids = list(Customer.objects.values_list("pk", flat=True) if customers is None else customers)
    with transaction.atomic():
        lock_customers(ids)
        basis = basis_on(as_of)
        accounts = accounts_of(ids, basis)
        marks = last_entries(ids)
        run = _open_run(basis, cause, by)  # Under the locks, so a higher id saw later accounts.
    basis.book.prepare(path for account in accounts.values() for path in account.paths())
    requirements = []
    for customer, account in accounts.items():
        requirements.append(_requirement(run, customer, account, basis.book))
        requirements[-1].last_entry = marks.get(customer, 0)
        progress("Customers", len(requirements), len(accounts))
    with transaction.atomic():
        lock_customers(ids)
        stored = _without_unchanged(requirements) if only_changes else requirements
        Requirement.objects.bulk_create(stored, batch_size=20)
        if with_notices:
            review_notices(run, accounts)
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
        again, _ = _work_out(workings.account, book, run.settled_through)
        figures = figures_of(again, stored.carried_from, run.as_of)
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


def _requirement(run: Run, customer: int, account: Account, book: PriceBook) -> Requirement:
    workings, unpriced = _work_out(account, book, run.settled_through)
    carried = last_good(customer) if unpriced else None
    worst = workings.valuation.portfolio.worst if workings.valuation else None
    encoded = workings.encoded()
    return Requirement(
        run=run,
        customer_id=customer,
        worst_day=worst.day if worst else None,
        unpriced=unpriced,
        carried_from=carried,
        digest=hashlib.sha256(encoded).hexdigest(),
        workings=compress(encoded),
        **figures_of(workings, carried, run.as_of),
    )


def _work_out(account: Account, book: PriceBook, settled: date | None) -> tuple[Workings, str]:
    try:
        return Workings(account, value_account(account, book, settled)), ""
    except Unpriced as gap:
        return Workings(account, None), str(gap)


def figures_of(workings: Workings, carried: Requirement | None, day: date) -> Mapping[str, Any]:
    account = workings.account
    if workings.valuation:
        return position_of(account, workings.valuation.exposures, day)._asdict()
    if carried:
        last_good = Exposures(*(getattr(carried, name) for name in Exposures._fields))
        return position_of(account, last_good, day)._asdict()
    known = ("set_aside", "returns_approved", "charges")
    return {"security": account.security(day)} | {name: getattr(account, name) for name in known}


def _without_unchanged(requirements: list[Requirement]) -> list[Requirement]:
    """Those that differ from what is stored."""
    newest = Requirement.objects.filter(customer__in=[each.customer_id for each in requirements])
    last = {each.customer_id: _substance(each) for each in newest.newest()}
    return [each for each in requirements if last.get(each.customer_id) != _substance(each)]


def _substance(requirement: Requirement) -> tuple[object, ...]:
    return requirement.run.as_of, requirement.digest, requirement.unpriced
