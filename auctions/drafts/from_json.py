"""Items in JSON. Nested serializers would spend a second on a full submission's 44,000 numbers."""

from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Any

from auctions.drafts.items import POINT_MW, Draft, Drafts, count_fault, item_type, points_fault
from core.files.tables.cells import Number, Parser, identifier
from core.values.money import ZERO
from core.values.problems import Problem, Refused, quoted
from credit.columns import AUCTION_PRICE, TCR_ID
from credit.rules.submissions import Curve, ItemType
from market import cells

WORDS: dict[str, Parser] = {
    "bid_id": identifier,
    "type": item_type,
    "source": identifier,
    "sink": identifier,
    "period": cells.period,
    "class": cells.time_of_use,
    "tcr_id": TCR_ID,
    "arr_id": identifier,
}
OPTIONAL = {"tcr_id", "arr_id"}
Blame = Callable[[str, str], None]


def drafts_from_json(items: list[Any]) -> Drafts:
    if fault := count_fault(len(items)):
        raise Refused(Problem(fault, column="items"))
    drafts = Drafts()
    for place, sent in enumerate(items):
        if not isinstance(sent, dict):
            drafts.fault(place, None, "", "expected an object.")
        elif draft := _draft(place, sent, drafts):
            drafts.items.append(draft)
    return drafts


def _draft(place: int, sent: dict[str, Any], drafts: Drafts) -> Draft | None:
    words: dict[str, Any] = {}
    before = len(drafts.problems.found)

    def blame(field: str, message: str) -> None:
        drafts.fault(place, words.get("bid_id"), field, message)

    for field in WORDS:
        value = sent.get(field)
        try:
            words[field] = _word(field, str(value) if type(value) is int else value or "")
        except ValueError as error:
            blame(field, f"found {quoted(value)}; {error}." if value else "is needed.")
    curve = _curve(sent.get("curve"), words.get("type") == ItemType.SELF_CONVERT, blame)
    if len(drafts.problems.found) > before:
        return None
    bid_id, kind, source, sink, period, time_of_use, tcr_id, arr_id = words.values()
    return Draft(place, bid_id, kind, source, sink, period, time_of_use, tcr_id, arr_id, curve)


def _word(field: str, value: object) -> Any:
    if not isinstance(value, str) or len(value) > 1_000:
        raise ValueError("expected a short text")
    return _parsed(field, value)


@lru_cache(maxsize=16_384)
def _parsed(field: str, text: str) -> Any:
    if text := text.strip():
        return WORDS[field](text)
    if field not in OPTIONAL:
        raise ValueError("expected a value")
    return None


def _curve(sent: object, needs_no_price: bool, blame: Blame) -> Curve:
    if not isinstance(sent, list):
        blame("curve", "expected a list of points.")
        return []
    if fault := points_fault(len(sent)):
        blame("curve", fault)
        return []
    curve = []
    for index, point in enumerate(sent):
        if not isinstance(point, dict):
            blame(f"curve.{index}", "expected an object with mw and price.")
            continue
        part = "mw"
        try:
            mw = _number(point.get(part), POINT_MW)
            part = "price"
            blank = needs_no_price and point.get(part) is None
            curve.append((mw, ZERO if blank else _number(point.get(part), AUCTION_PRICE)))
        except ValueError as error:
            found = "is missing" if point.get(part) is None else f"found {quoted(point[part])}"
            blame(f"curve.{index}.{part}", f"{found}; {error}.")
    return curve


def _number(sent: Any, bounds: Number) -> Decimal:
    try:
        if type(sent) in (str, Decimal, int):
            return bounds.check(Decimal(sent))
    except InvalidOperation:  # Also from comparing NaN.
        pass
    raise ValueError("expected a decimal number")
