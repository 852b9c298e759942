from auctions.models import Submission
from auctions.services.submissions import record_arrangement
from core.models import User
from core.services.proposals import Action, actions


def _arrange(submission: int, *, reason: str, by: User) -> None:
    record_arrangement(Submission.objects.get(pk=submission), reason, by=by)


ARRANGE = actions.add(Action("arrangement", _arrange))
