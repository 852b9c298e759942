"""Say when a proposal's two users could be one person.

The desk cannot refuse these: on a new desk, the first superuser must add the manager who then
approves their work. So it shows them, before the approval and after it.
"""

from core.access.audit import trail
from core.access.sign_on.passwords import is_emergency_administrator, must_use_provider
from core.models import User
from core.values import clock

WAYS_IN = {
    "user.added": "added the user {user}",
    "user.email_changed": "changed the email of {user}",
    "user.password_link_shown": "was shown the link that sets the password of {user}",
}
"""The audited steps after which their actor could have set the user's password."""


def doubts_about(proposer: User, approver: User) -> list[str]:
    """Each reason to think that one person could act as both, as a sentence."""
    if proposer == approver or proposer.is_service:
        return []
    doubts = [*_ways_in(proposer, approver), *_ways_in(approver, proposer)]
    if proposer.email and proposer.email.lower() == approver.email.lower():
        doubts.append(f"{proposer} and {approver} have the same email.")
    doubts += [
        f"{user} is the administrator for emergencies, whose password may be shared."
        for user in (proposer, approver)
        if is_emergency_administrator(user)
    ]
    if must_use_provider(proposer) and not hasattr(proposer, "identity"):
        doubts.append(f"{proposer} is from before single sign-on, and may now have another name.")
    return doubts


def _ways_in(actor: User, user: User) -> list[str]:
    """The latest step by which one could have got the other's password."""
    if must_use_provider(user) and hasattr(user, "identity"):
        return []  # No password of the desk's opens it.
    step = trail(user).filter(actor=actor.username, action__in=WAYS_IN).first()
    if step is None:
        return []
    return [f"{actor} {WAYS_IN[step.action].format(user=user)} on {clock.written(step.recorded)}."]
