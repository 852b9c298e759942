"""Draws on security, and their voids, which need a second person."""

from decimal import Decimal

from django.db import transaction

from core.access.proposals import Action, actions, propose
from core.models import Proposal, User
from core.values.money import dollars
from core.values.problems import Refused
from credit.services.accounts import lock_customers
from recovery.models import DefaultCase, Draw
from recovery.services import draws
from recovery.services.cases import lock_for_a_step, lock_open


@transaction.atomic
def propose_draw(case: DefaultCase, amount: Decimal, reason: str, *, by: User) -> Proposal:
    lock_for_a_step(case)
    sources = draws.sources_in_words(draws.planned(case, amount))
    title = f"Draw {sources} of {case.customer}, against its unpaid charges"
    return propose(DRAW, title, reason, by=by, about=case, case=case.pk, amount=amount)


@transaction.atomic
def propose_void(made: Draw, reason: str, *, by: User) -> Proposal:
    lock_open(made.case)
    if made.reversal:
        raise Refused(f"{made} is voided already.")
    title = f"Void draw {made.pk}, of {dollars(made.amount)} from {made.entry.security}"
    return propose(VOID_DRAW, title, reason, by=by, about=made.case, draw=made.pk)


def _draw(case: int, amount: str, *, reason: str, by: User) -> None:
    draws.draw(DefaultCase.objects.get(pk=case), Decimal(amount), reason, by=by)


@transaction.atomic
def _sources(case: int, amount: str) -> str:
    """What the draw would take now. If that has changed, its proposal lapses."""
    found = DefaultCase.objects.get(pk=case)
    lock_customers([found.customer_id])
    try:
        return draws.sources_in_words(draws.planned(found, Decimal(amount)))
    except Refused:
        return "It can no longer be drawn."


def _void_draw(draw: int, *, reason: str, by: User) -> None:
    draws.void_draw(Draw.objects.get(pk=draw), reason, by=by)


DRAW = actions.add(Action("draw", _draw, made_on=_sources))
VOID_DRAW = actions.add(Action("void_draw", _void_draw))
