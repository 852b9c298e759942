"""The steps that need a second person. Each is given ids, because it runs later."""

from datetime import date
from decimal import Decimal

from auctions.models import Posting, Submission
from auctions.services.awards import void_awards
from auctions.services.bidders import lock_auctions
from auctions.services.close import let_in
from auctions.services.submissions import record_arrangement
from core.access.proposals import Action, Lapsed, actions, values_of
from core.models import User


def _arrange(
    submission: int, amount: str = "", last_day: str = "", *, reason: str, by: User
) -> None:
    record_arrangement(
        Submission.objects.get(pk=submission),
        reason,
        by=by,
        amount=Decimal(amount or 0) or None,
        last_day=date.fromisoformat(last_day) if last_day else None,
    )


def _let_in(submission: int, *, reason: str, by: User) -> None:
    let_in(Submission.objects.get(pk=submission), reason, by=by)


def _void_awards(posting: int, *, reason: str, by: User) -> None:
    auction = Posting.objects.get(pk=posting).auction
    lock_auctions([auction])
    if not auction.postings.standing().filter(pk=posting).exists():
        raise Lapsed(f"The results of {auction} have changed since this was proposed.")
    void_awards(auction, reason, by=by)


_SUBMISSION = values_of(Submission, "submission", "status", "requirement")

ARRANGE = actions.add(Action("arrangement", _arrange, _SUBMISSION))
LET_IN = actions.add(Action("let_in", _let_in, _SUBMISSION))
VOID_AWARDS = actions.add(Action("void_awards", _void_awards))
