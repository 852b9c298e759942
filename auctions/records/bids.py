"""Single bids, offers and self-conversions, as records.

A submission is decided as a whole and never changes. So a correction or a void of one item is a
new submission that replaces it, and it is possible only while the auction is open.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import msgspec
from django.db.models import Q

from auctions import answers
from auctions.drafts.items import POINT_MW, Draft, Drafts, item_type
from auctions.loaders.auctions import AUCTION
from auctions.models import Auction, Submission, SubmissionItem
from auctions.records.auctions import auction_names
from auctions.services import submissions
from core.access.audit import Actor, audit
from core.files.tables.rows import Column, parse_cell
from core.records.cells import differences
from core.records.form_only import FormOnlyKind
from core.records.kinds import record_kinds
from core.records.observing import point_out
from core.values.problems import Problem, Refused, unknown
from credit.columns import AUCTION_PRICE, CUSTOMER, PATH, TCR_ID
from credit.models import Customer
from credit.records.base import AccountRecords
from credit.rules.submissions import Curve

POINT = re.compile(r"(.+?)(?:MW)?\s*(?:at|@)\s*(.+)", re.IGNORECASE)


def parse_curve(text: str) -> Curve:
    """`10 at 200; 20 at 150` is 10 MW at $200/MW, and 20 MW in all at $150/MW."""
    curve = []
    for point in filter(str.strip, text[:1_000].split(";")):
        mw, price = found.groups() if (found := POINT.fullmatch(point.strip())) else (point, "")
        if not price:
            raise ValueError("expected points such as 10 at 200; 20 at 150")
        try:
            curve.append((parse_cell(POINT_MW, mw.strip()), parse_cell(AUCTION_PRICE, price)))
        except ValueError as error:
            raise ValueError(str(error).rstrip(".")) from None
    return curve


def written_curve(curve: Curve) -> str:
    return "; ".join(f"{mw} at {price.normalize():f}" for mw, price in curve)


def _curve_text(text: str) -> str:
    return written_curve(parse_curve(text))


def _stored_curve(points: str) -> str:
    return written_curve(msgspec.json.decode(points, type=list[tuple[Decimal, Decimal]]))


@record_kinds.register
class Bids(FormOnlyKind[SubmissionItem]):
    name = "bids"
    model = SubmissionItem
    noun = "bid"
    permission = "auctions.add_submission"
    identity = ("auction", "customer", "bid_id")
    columns = (
        AUCTION,
        CUSTOMER,
        Column("bid_id", "The customer's reference for it."),
        Column("type", "A bid, an offer or a self-conversion.", item_type),
        *PATH,
        Column("curve", "Total MW at $/MW, such as 10 at 200; 20 at 150.", _curve_text),
        Column("tcr_id", "The TCR that an offer sells.", TCR_ID, optional=True),
        Column("arr_id", "The ARR that is converted.", optional=True),
    )
    lookups = {
        "auction": "submission__auction__name",
        "customer": "submission__customer__code",
        "class": "time_of_use",
        "curve": "points",
        "tcr_id": "tcr__tcr_id",
        "arr_id": "arr__arr_id",
    }
    readers = {"curve": _stored_curve}
    suggestions = {**AccountRecords.suggestions, "auction": auction_names}
    lead = "One item, entered for a customer. It is decided at once, as a submission of its own."
    void_help = "One item is taken out of its submission. The ID is AUCTION/CUSTOMER/BID_ID."

    def stands(self) -> Q:
        return Q(submission__status=Submission.Status.APPROVED)

    def store(self, values: dict[str, Any], *, reason: str, by: Actor, update: bool) -> str:
        customer = _known(Customer.open, "code", "customer", values)
        auction = _known(Auction.objects, "name", "auction", values)
        draft = _draft_of(values)
        if not update:
            made = _submit(customer, auction, [draft], None, by)
            if made.status != Submission.Status.APPROVED:
                point_out(f"It is {answers.in_words(made)}")
            return f"{made} is {answers.in_words(made)}"
        items = self.standing().filter(submission__customer=customer, submission__auction=auction)
        old = items.get(bid_id=draft.bid_id)
        (was,) = self.cells_of(items.filter(pk=old.pk))
        kept = submissions.as_drafts(old.submission).items
        drafts = [draft if each.bid_id == draft.bid_id else each for each in kept]
        made = _replace(old.submission, drafts, by)
        new = made.items.get(bid_id=draft.bid_id)
        (now,) = self.cells_of(items.filter(pk=new.pk))
        audit("bid.corrected", new, by=by, reason=reason, changes=differences(was.cells, now.cells))
        return f"{made} replaces {old.submission}, and is {answers.in_words(made)}"

    def resting_on(self, record: SubmissionItem) -> Iterator[str]:
        if (auction := record.submission.auction).status != "open":
            yield f"the close of {auction}, after which its submission can only be revoked"

    def withdraw(self, records: Sequence[SubmissionItem], reason: str, by: Actor) -> None:
        voided = defaultdict(set)
        for item in records:
            voided[item.submission].add(item.bid_id)
        for submission, bid_ids in voided.items():
            drafts = submissions.as_drafts(submission).items
            if kept := [each for each in drafts if each.bid_id not in bid_ids]:
                _replace(submission, kept, by)
            else:
                submissions.withdraw(submission, by=by)


def _draft_of(values: dict[str, Any]) -> Draft:
    same = {
        name: values[name]
        for name in ("bid_id", "type", "source", "sink", "period", "tcr_id", "arr_id")
    }
    return Draft(place=0, time_of_use=values["class"], curve=parse_curve(values["curve"]), **same)


def _known(records: Any, field: str, column: str, values: dict[str, Any]) -> Any:
    if (found := records.filter(**{field: values[column]}).first()) is None:
        message = unknown(column, values[column], records.values_list(field, flat=True))
        raise Refused(Problem(message, column=column))
    return found


def _replace(old: Submission, items: list[Draft], by: Actor) -> Submission:
    if old.is_liquidation:
        raise Refused(f"{old} follows a Default. Revoke it, and offer afresh from its case.")
    made = _submit(old.customer, old.auction, items, old.pk, by)
    if made.status != Submission.Status.APPROVED:
        raise Refused(f"So changed, {old} would be {answers.in_words(made)}")
    return made


def _submit(
    customer: Customer, auction: Auction, items: list[Draft], replaces: int | None, by: Actor
) -> Submission:
    drafts = Drafts()
    drafts.items = [replace(draft, place=place) for place, draft in enumerate(items)]
    try:
        return submissions.submit(customer, auction, drafts, replaces, by=by).submission
    except Refused as refusal:
        raise Refused(*map(_by_its_field, refusal.problems)) from None


def _by_its_field(problem: Problem) -> Problem:
    """A submission names a fault's place as `items.0.curve.1.mw`. The form has only `curve`."""
    parts = problem.column.split(".")
    return replace(problem, column=parts[2]) if len(parts) > 2 else problem
