"""Issuers of letters of credit and bonds, and the limit on each across all customers."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.values import clock
from core.values.money import dollars
from core.values.problems import Problem, Refused, listed, quoted
from credit.models import Issuer, Security
from credit.rules.issuers import Reliance, greatest_reliance, newly_over_limit
from credit.rules.position import Instrument

LOCK = "issuers"
"""It is taken after the customers' locks."""


def issuer_called(name: str) -> Issuer | None:
    """In any case of letters. SQL's own comparison would fold only those of English."""
    folded = name.casefold()
    return next((each for each in Issuer.objects.all() if each.name.casefold() == folded), None)


def find_or_add(name: str, *, by: Actor) -> tuple[Issuer, str]:
    """The issuer of that name, added with no limit if it is new. Beside it, any doubt of that."""
    lock(LOCK)
    if found := issuer_called(name):
        return found, ""
    doubt, issuer = doubt_about_new(name), Issuer.objects.create(name=name)
    audit("issuer.added", issuer, by=by)
    return issuer, doubt


def doubt_about_new(name: str) -> str:
    """A mistyped name would escape its issuer's limit, so one that is near another is doubted."""
    known = {each.name.casefold(): each.name for each in Issuer.objects.all()}
    if not (
        near := [known[each] for each in get_close_matches(name.casefold(), known, cutoff=0.8)]
    ):
        return ""
    return f"{quoted(name)} is taken as a new issuer. Did you mean {listed(near, 'or')}?"


def reliances() -> list[tuple[Issuer, Reliance]]:
    """Each issuer, with the most of its paper that is in force on one day from today on."""
    paper, today = defaultdict(list), clock.today()
    for security, terms in Security.objects.exclude(issuer=None).with_terms():
        paper[security.issuer_id].append(terms)
    return [(each, greatest_reliance(paper[each.pk], today)) for each in Issuer.objects.all()]


def excess_in_words(issuer: Issuer, reliance: Reliance | None = None) -> str:
    """A sentence on how far it is over its limit, or nothing if it is not."""
    reliance = reliance or greatest_reliance(_paper_of(issuer), clock.today())
    if issuer.limit is None or reliance.amount <= issuer.limit:
        return ""
    when = "today" if reliance.day == clock.today() else f"from {reliance.day}"
    return (
        f"{issuer} stands behind {dollars(reliance.amount)} {when}, which is "
        f"{dollars(reliance.amount - issuer.limit)} over its limit of {dollars(issuer.limit)}."
    )


@contextmanager
def within_limit(issuer: Issuer | None) -> Iterator[None]:
    """Refuse a change, made in the block, that takes the issuer over its limit or further over.

    The caller's transaction then undoes the change.
    """
    if issuer is None:
        yield
        return
    lock(LOCK)
    issuer.refresh_from_db()
    if issuer.voided:
        raise Refused(Problem(f"{issuer} is voided.", column="issuer"))
    before = _paper_of(issuer)
    yield
    if issuer.limit is not None and (
        over := newly_over_limit(before, _paper_of(issuer), issuer.limit, clock.today())
    ):
        advice = "Take it from another issuer, or have a manager raise the limit."
        raise Refused(
            Problem(f"with it, {excess_in_words(issuer, over)} {advice}", column="issuer")
        )


def _paper_of(issuer: Issuer) -> list[Instrument]:
    return [terms for _, terms in Security.objects.filter(issuer=issuer).with_terms()]
