"""The second person, for whatever releases security or overrides a rule.

A proposal holds an action's name and arguments, and the values that it was made on. Approving it
runs the action, unless those values have changed. Then it lapses.
"""

import json
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import Model, Q, QuerySet
from django.urls import reverse

from core.access.audit import Actor, audit
from core.access.independence import doubts_about
from core.jobs.locks import lock
from core.models import Proposal, User
from core.plugins.registry import Registry
from core.values.problems import Refused

SENT_FOR_APPROVAL = (
    "Sent for approval. It takes effect when another person, a manager, approves it."
)


@dataclass(frozen=True)
class Action:
    name: str
    run: Callable[..., object]
    """Takes the proposal's arguments, `reason`, and the approver as `by`. It tests all again."""
    made_on: Callable[..., object] | None = None
    """Takes the arguments, and gives the values on which the proposal rests, as they are now."""
    is_slow: Callable[..., bool] | None = None
    """Takes the arguments. A slow step is not previewed again, and a worker takes it."""


class Lapsed(Refused):
    """A proposal can never be approved, because what it was made on is gone."""


actions: Registry[Action] = Registry("action", module="actions")
_collected: ContextVar[list[Proposal] | None] = ContextVar("proposals_made", default=None)
_is_approved = ContextVar("is_approved", default=False)


def values_of(model: type[Model], argument: str, *fields: str) -> Callable[..., object]:
    """A `made_on` of these fields, of the record whose key is that argument."""

    def read(**arguments: Any) -> object:
        return model._base_manager.filter(pk=arguments[argument]).values(*fields).first()

    return read


def is_exempt(by: Actor) -> bool:
    """Whether no second person is needed: on the server, or because one is approving this."""
    return by is None or _is_approved.get()


@contextmanager
def collecting_proposals() -> Iterator[list[Proposal]]:
    """Gives the list of the proposals that are made in the block."""
    outer, made = _collected.get(), list[Proposal]()
    token = _collected.set(made)
    try:
        yield made
    finally:
        _collected.reset(token)
    if outer is not None:
        outer += made


def still_there(proposed: list[Proposal]) -> QuerySet[Proposal]:
    """Those of the collected proposals that have not been rolled back."""
    return Proposal.objects.filter(pk__in=[each.pk for each in proposed]).order_by("id")


@transaction.atomic
def propose(
    action: Action, title: str, reason: str, *, by: User, about: Any = None, **arguments: Any
) -> Proposal:
    lock(f"propose {action.name}")
    proposal = Proposal(
        action=action.name,
        arguments=_as_stored(arguments),
        title=title[:400],
        reason=reason,
        proposed_by=by,
    )
    for twin in _pending().filter(action=action.name, title=proposal.title):
        if not _is_outdated(twin):
            raise Refused(f"This waits for approval already: {title.rstrip('.')}.")
        _decide(twin, Proposal.Status.LAPSED, None)
    proposal.made_on = _values_now(proposal)
    if about is not None:
        proposal.subject_type, proposal.subject_id = about._meta.label_lower, str(about.pk)
        proposal.address = address_of(about)
    proposal.save()
    for subject in filter(None, (proposal, about)):
        audit(f"{action.name}.proposed", subject, by=by, reason=reason)
    if (made := _collected.get()) is not None:
        made.append(proposal)
    return proposal


def approve(proposal: Proposal, *, by: User) -> None:
    try:
        with transaction.atomic():
            _lock_pending(proposal)
            require_second_person(proposal, by)
            run_as_approved(proposal, by=by)
            _decide(proposal, Proposal.Status.APPROVED, by)
            if doubts := doubts_about(proposal.proposed_by, by):
                audit("approval.flagged", proposal, by=by, could_be_one_person=" ".join(doubts))
    except Lapsed as lapse:
        record_lapse(proposal, str(lapse))
        raise


def require_second_person(proposal: Proposal, by: User) -> None:
    if by == proposal.proposed_by:
        raise Refused("You proposed this, so another person must approve it.")
    if not by.has_perm("core.change_proposal"):
        raise Refused("Only a manager can approve this.")
    knows_the_key = Q(holder=by) | Q(approval__proposed_by=by)
    if proposal.proposed_by.service_tokens.filter(knows_the_key).exists():
        raise Refused(
            f"You have had a key of {proposal.proposed_by}, which proposed this, so another "
            "person must approve it."
        )


def run_as_approved(proposal: Proposal, *, by: Actor) -> None:
    """Take the proposed step. Only `approve` keeps the result; a preview rolls it back."""
    if _is_outdated(proposal):
        raise Lapsed(
            "Its record has changed since this was proposed, so it has lapsed. Propose it afresh."
        )
    token = _is_approved.set(True)
    try:
        actions[proposal.action].run(**proposal.arguments, reason=proposal.reason, by=by)
    finally:
        _is_approved.reset(token)


@transaction.atomic
def record_lapse(proposal: Proposal, why: str) -> None:
    proposal.refresh_from_db(from_queryset=Proposal.objects.select_for_update())
    if proposal.status == Proposal.Status.PENDING:
        _decide(proposal, Proposal.Status.LAPSED, None, why)


@transaction.atomic
def reject(proposal: Proposal, reason: str, *, by: User) -> None:
    _lock_pending(proposal)
    if by != proposal.proposed_by and not by.has_perm("core.change_proposal"):
        raise Refused("Only a manager, or whoever proposed it, can reject this.")
    _decide(proposal, Proposal.Status.REJECTED, by, reason)


def pending_about(subject: Any) -> QuerySet[Proposal]:
    """One of format 1 knows its record only by that record's page."""
    points_at_it = Q(subject_type=subject._meta.label_lower, subject_id=str(subject.pk))
    return _pending().filter(points_at_it | Q(subject_type="", address=address_of(subject)))


def drop_proposals(subject: Any) -> None:
    """For a subject that has been settled some other way. One being decided is left to that."""
    _drop(pending_about(subject))


def drop_proposals_about(model: type[Model], keys: Collection[int]) -> None:
    """The same, for any number of records of one kind."""
    of_the_kind = _pending().filter(subject_type=model._meta.label_lower)
    named = set(of_the_kind.values_list("subject_id", flat=True)).intersection(map(str, keys))
    _drop(of_the_kind.filter(subject_id__in=named))


def address_of(record: Any) -> str:
    """A record's own page, or else its page in the admin."""
    if hasattr(record, "get_absolute_url"):
        return str(record.get_absolute_url())
    meta = record._meta
    return reverse(f"admin:{meta.app_label}_{meta.model_name}_change", args=[record.pk])


def _pending() -> QuerySet[Proposal]:
    return Proposal.objects.filter(status=Proposal.Status.PENDING)


def _drop(proposals: QuerySet[Proposal]) -> None:
    idle = proposals.select_for_update(skip_locked=True).values_list("pk", flat=True)
    Proposal.objects.filter(pk__in=list(idle)).update(status=Proposal.Status.LAPSED)


def _values_now(proposal: Proposal) -> Any:
    read = actions[proposal.action].made_on
    return _as_stored(read(**proposal.arguments)) if read else None


def _is_outdated(proposal: Proposal) -> bool:
    return proposal.made_on is not None and proposal.made_on != _values_now(proposal)


def _as_stored(value: object) -> Any:
    return json.loads(json.dumps(value, cls=DjangoJSONEncoder))


def _lock_pending(proposal: Proposal) -> None:
    proposal.refresh_from_db(from_queryset=Proposal.objects.select_for_update())
    if proposal.status != Proposal.Status.PENDING:
        raise Refused(f"This proposal is {proposal.status} already.")


def _decide(proposal: Proposal, status: str, by: Actor, reason: str = "") -> None:
    proposal.status, proposal.decided_by = status, by
    proposal.save(update_fields=["status", "decided_by"])
    audit(f"proposal.{status}", proposal, by=by, reason=reason)
