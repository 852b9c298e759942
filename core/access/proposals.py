"""The second person, for whatever releases security or overrides a rule."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from core.access.audit import audit
from core.jobs.locks import lock
from core.models import Proposal, User
from core.plugins.registry import Registry
from core.values.problems import Refused


@dataclass(frozen=True)
class Action:
    name: str
    run: Callable[..., object]
    """Takes the proposal's arguments, `reason`, and the approver as `by`. It tests all again."""


actions: Registry[Action] = Registry("action", module="actions")
_collected: ContextVar[list[Proposal] | None] = ContextVar("proposals_made", default=None)


@contextmanager
def collecting_proposals() -> Iterator[list[Proposal]]:
    """Gives the list of the proposals that are made in the block."""
    made: list[Proposal] = []
    token = _collected.set(made)
    try:
        yield made
    finally:
        _collected.reset(token)


@transaction.atomic
def propose(
    action: Action, title: str, reason: str, *, by: User, about: Any = None, **arguments: Any
) -> Proposal:
    lock(f"propose {action.name}")
    if Proposal.objects.filter(
        action=action.name, title=title[:400], status=Proposal.Status.PENDING
    ):
        raise Refused(f"This waits for approval already: {title}.")
    proposal = Proposal.objects.create(
        action=action.name,
        arguments=arguments,
        title=title[:400],
        reason=reason,
        address=about.get_absolute_url() if about else "",
        proposed_by=by,
    )
    for subject in filter(None, (proposal, about)):
        audit(f"{action.name}.proposed", subject, by=by, reason=reason)
    if (made := _collected.get()) is not None:
        made.append(proposal)
    return proposal


@transaction.atomic
def approve(proposal: Proposal, *, by: User) -> None:
    _lock_pending(proposal)
    if by == proposal.proposed_by:
        raise Refused("You proposed this, so another person must approve it.")
    if not by.has_perm("core.change_proposal"):
        raise Refused("Only a manager can approve this.")
    actions[proposal.action].run(**proposal.arguments, reason=proposal.reason, by=by)
    _decide(proposal, Proposal.Status.APPROVED, by)


@transaction.atomic
def reject(proposal: Proposal, reason: str, *, by: User) -> None:
    _lock_pending(proposal)
    if by != proposal.proposed_by and not by.has_perm("core.change_proposal"):
        raise Refused("Only a manager, or whoever proposed it, can reject this.")
    _decide(proposal, Proposal.Status.REJECTED, by, reason)


def pending_about(subject: Any) -> QuerySet[Proposal]:
    return Proposal.objects.filter(
        status=Proposal.Status.PENDING, address=subject.get_absolute_url()
    )


def drop_proposals(subject: Any) -> None:
    """For a subject that has been settled some other way. One being decided is left to that."""
    idle = pending_about(subject).select_for_update(skip_locked=True).values_list("pk", flat=True)
    Proposal.objects.filter(pk__in=list(idle)).update(status=Proposal.Status.LAPSED)


def _lock_pending(proposal: Proposal) -> None:
    proposal.refresh_from_db(from_queryset=Proposal.objects.select_for_update())
    if proposal.status != Proposal.Status.PENDING:
        raise Refused(f"This proposal is {proposal.status} already.")


def _decide(proposal: Proposal, status: str, by: User, reason: str = "") -> None:
    proposal.status, proposal.decided_by = status, by
    proposal.save(update_fields=["status", "decided_by"])
    audit(f"proposal.{status}", proposal, by=by, reason=reason)
