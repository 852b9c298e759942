"""A decision as its customer is told it, whether through the API, a command or a page."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from auctions.models import Submission, SubmissionItem
from core.values import clock
from core.values.money import dollars, in_cents_if_exact
from core.values.problems import counted
from credit.rules.submissions import Exposure, Item, largest_passing_set

COSTLIEST = 5


def answer(submission: Submission, items: Sequence[SubmissionItem]) -> dict[str, Any]:
    exposures = [row.exposure for row in items]
    return header(submission) | {
        "advice": advice(submission, exposures),
        "items": [
            item_answer(row.item, each, row.requirement_if_won)
            for row, each in zip(items, exposures, strict=True)
        ],
    }


def header(submission: Submission) -> dict[str, Any]:
    return {
        "id": submission.pk,
        "auction": submission.auction.name,
        "status": str(submission.status),
        "replaces": submission.replaces_id,
        "received": clock.central(submission.received).isoformat(timespec="seconds"),
        "requirement": submission.requirement,
        "available_before": submission.available_before,
        "note": submission.note or None,
        "requirement_if_won": submission.requirement_if_won,
        "warning": warning(submission) or None,
    }


def warning(submission: Submission) -> str:
    """What may yet go wrong with an approved submission, as things stood at its decision."""
    if submission.status != Submission.Status.APPROVED:
        return ""
    said = []
    if submission.close_warning and not submission.auction.tested:
        said.append(submission.close_warning)
    if short := submission.short_if_won:
        said.append(
            f"Winning would leave {submission.customer} short by {dollars(short)}. A seasonal "
            "bid nets its whole season's reference price, and the TCR only one month's."
        )
    return " ".join(said)


def advice(submission: Submission, exposures: Sequence[Exposure]) -> dict[str, Any] | None:
    """For a submission that failed: what would have made it pass."""
    if submission.missing is None or submission.available_before is None:
        return None
    available = submission.available_before
    allowed = [each for each in exposures if available >= 0 or each.is_free_offer]
    passing = largest_passing_set(allowed, available, submission.netting_share)
    costliest = sorted(exposures, key=lambda each: -each.requirement)[:COSTLIEST]
    return {
        "missing_security": submission.missing,
        "costliest": [each.bid_id for each in costliest if each.requirement],
        "largest_passing_set": [each.bid_id for each in passing],
    }


def item_answer(item: Item, exposure: Exposure, if_won: Decimal | None = None) -> dict[str, Any]:
    mw, price = exposure.worst_of(item.curve)
    return {
        "bid_id": item.bid_id,
        "type": item.type.value,
        "reference_price": in_cents_if_exact(exposure.reference_price),
        "worst_point": {"mw": mw, "price": in_cents_if_exact(price)},
        "requirement": exposure.requirement,
        "requirement_if_won": if_won,
        "minimum": exposure.minimum,
        "value": exposure.value,
    }


def in_words(submission: Submission) -> str:
    available = submission.available_before
    text = f"{submission.get_status_display().lower()}, {counted(submission.item_count, 'item')}. "
    text += f"It needs {dollars(submission.requirement)}"
    text += "." if available is None else f", and {dollars(available)} was available."
    if submission.missing:
        text += f" {dollars(submission.missing)} more security would pass it."
    return f"{text} {warning(submission)}".rstrip()
