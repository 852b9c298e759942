"""Mail to bidders on what has become of their submissions, and on what they have won."""

from collections import defaultdict
from collections.abc import Collection

from django.urls import reverse

from auctions import answers
from auctions.models import Auction, Award, Posting, Submission
from core.values.money import dollars, in_cents_if_exact
from core.values.problems import counted
from credit.models import Customer, Topic
from credit.services.mail import write_to

MOST_AWARDS_LISTED = 50
OUTCOMES = {
    "approved": "is approved, and goes into the auction.",
    "disapproved": "is disapproved, and none of it goes into the auction.",
    "deficient": "is deficient. It stays out unless the desk records an alternate credit "
    "arrangement before the close.",
    "held_out": "is held out of the auction.",
    "revoked": "is revoked by the desk.",
}
VERBS = {"BUY": "bought", "SELL": "sold", "SELF_CONVERT": "converted"}


def mail_decision(submission: Submission, note: str = "") -> None:
    """Withdrawing and replacing are the customer's own doing, so it gets no mail on them."""
    if not (outcome := OUTCOMES.get(submission.status)):
        return
    said = [
        f"{submission} to {submission.auction}, with {counted(submission.item_count, 'item')} "
        f"({submission.kind}), {outcome}",
        f"When it was received it needed {dollars(submission.requirement)} of security.",
    ]
    if submission.missing:
        said.append(f"It would have passed with {dollars(submission.missing)} more.")
    text = "\n\n".join(filter(None, [" ".join(said), note, answers.warning(submission)]))
    subject = f"{submission} of {submission.customer} is {submission.status.replace('_', ' ')}"
    write_to(submission.customer, Topic.AUCTIONS, subject, text, page=submission.get_absolute_url())


def mail_awards(posting: Posting, bidders: Collection[int]) -> None:
    """Each bidder is told of its own awards, even if it has none."""
    awards = defaultdict(list)
    for award in posting.awards.select_related("item__submission").order_by("id"):
        awards[award.item.submission.customer_id].append(award)
    opening = "These results replace the earlier ones. " if posting.corrects_id else ""
    for customer in Customer.objects.filter(pk__in=bidders):
        own = awards[customer.pk]
        lines = [f"{opening}You have {counted(len(own), 'award')} in {posting.auction}."]
        lines += map(_in_words, own[:MOST_AWARDS_LISTED])
        if len(own) > MOST_AWARDS_LISTED:
            lines.append(f"The portal has the other {len(own) - MOST_AWARDS_LISTED:,}.")
        lines.append("\nYour submissions no longer count in your Total. Your awards now do.")
        page = reverse("customer", args=[customer.pk])
        write_to(customer, Topic.AUCTIONS, f"{posting} for {customer}", "\n".join(lines), page=page)


def mail_awards_voided(auction: Auction, bidders: Collection[int]) -> None:
    text = (
        f"The results of {auction} were loaded by mistake, and are voided. Your holdings are as "
        "they were before them, and your submissions count in your Total again."
    )
    for customer in Customer.objects.filter(pk__in=bidders):
        write_to(customer, Topic.AUCTIONS, f"Results of {auction} for {customer} are voided", text)


def _in_words(award: Award) -> str:
    item = award.item
    line = (
        f"- {item.bid_id}: {VERBS[item.type]} {award.mw:,} MW of {item.source} to {item.sink}, "
        f"{item.period} {item.time_of_use}"
    )
    if award.clearing_price is None:
        return line
    return f"{line}, at {in_cents_if_exact(award.clearing_price):,} $/MW"
