"""Work a stored run out again from what it recorded."""

from dataclasses import replace

import msgspec

from credit.models import Requirement, Run
from credit.rules.policy import Policy
from credit.rules.position import Position
from credit.rules.quotes import PriceBook
from credit.services.figures import figures_from
from credit.services.workings import work_out, workings_of
from market.services.prices import history_at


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
