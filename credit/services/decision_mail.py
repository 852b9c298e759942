"""Mail to customers on what has become of their returns and transfers."""

from core.values.money import dollars
from credit.models import SecurityReturn, Topic, Transfer
from credit.services.mail import write_to

RETURNS = {
    "approved": "is approved. That amount is no longer available to bid with, and will be paid.",
    "paid": "has been paid, and your security is lower by that amount.",
    "rejected": "is rejected.",
    "cancelled": "is cancelled.",
}
TRANSFERS = {
    "approved": "is approved. The TCRs have moved, and your Total has been worked out again.",
    "rejected": "is rejected. No TCR has moved.",
    "cancelled": "is cancelled. No TCR has moved.",
    "lapsed": "has lapsed, because it was not approved before its first day. No TCR has moved.",
}


def mail_return(request: SecurityReturn) -> None:
    if outcome := RETURNS.get(request.status):
        text = f"Your request for {dollars(request.amount)} of security back {outcome}"
        subject = f"{request} of {request.customer} is {request.status}"
        page = request.get_absolute_url()
        write_to(request.customer, Topic.NOTICES, subject, _noted(text, request.note), page=page)


def mail_transfer(transfer: Transfer) -> None:
    """Both parties get the same words, with no figure of either's."""
    what = (
        f"The sale of TCRs by {transfer.seller} to {transfer.buyer}, for {transfer.first_day} "
        f"to {transfer.last_day},"
    )
    page = transfer.get_absolute_url()
    if transfer.status == Transfer.Status.PROPOSED:
        subject = f"{transfer} waits for {transfer.buyer} to confirm it"
        write_to(transfer.buyer, Topic.AUCTIONS, subject, f"{what} waits for you.", page=page)
    elif outcome := TRANSFERS.get(transfer.status):
        text = _noted(f"{what} {outcome}", transfer.note)
        for party in (transfer.seller, transfer.buyer):
            write_to(party, Topic.AUCTIONS, f"{transfer} is {transfer.status}", text, page=page)


def _noted(text: str, note: str) -> str:
    return f"{text}\n\nThe reason given: {note}" if note else text
