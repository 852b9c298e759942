"""What an item must be, whoever sends it and whatever they hold."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from core.files.tables.cells import Number, OneOf
from core.values.limits import limit_of
from core.values.problems import Problem, Problems, quoted
from credit.columns import MOST_MW
from credit.rules.holdings import FreeMegawatts, Holding, Stretch
from credit.rules.quotes import Path
from credit.rules.submissions import Curve, Item, ItemType
from market.rules.calendar import TimeOfUse
from market.rules.locations import path_faults
from market.rules.periods import Period

POINT_MW = Number(1, Decimal(0), MOST_MW)
item_type = OneOf(
    ItemType,
    {"bid": ItemType.BUY, "offer": ItemType.SELL, "self conversion": ItemType.SELF_CONVERT},
)
Fault = tuple[str, str]
"""A field, such as `sink` or `curve.1.mw`, and what is wrong with it."""


@dataclass(frozen=True, slots=True)
class Draft:
    place: int
    """Its line in a file, or its index in JSON."""
    bid_id: str
    type: ItemType
    source: str
    sink: str
    period: Period
    time_of_use: TimeOfUse
    tcr_id: str | None
    arr_id: str | None
    curve: Curve

    @property
    def path(self) -> Path:
        return Path(self.source, self.sink, str(self.period), self.time_of_use)

    @property
    def mw(self) -> Decimal:
        return self.curve[-1][0]

    def as_item(self, holding: Holding | None) -> Item:
        if holding is None:
            return Item(self.bid_id, self.type, self.path, self.curve)
        month = str(self.period) if self.period != holding.path.term else ""
        return Item(self.bid_id, self.type, holding.path, self.curve, holding.original_price, month)


class Drafts:
    """The items that could be read, and the problems of all of them so far."""

    def __init__(self, file: str = "") -> None:
        self.file = file
        self.items: list[Draft] = []
        self.problems = Problems()
        self.headings: Mapping[str, str] = {}
        """For a file, the column that holds each field."""

    def fault(self, place: int, bid_id: str | None, field: str, message: str) -> None:
        message = f"bid {quoted(bid_id)}: {message}" if bid_id else message
        if self.file:
            self.problems.add(Problem(message, self.file, place, self.headings.get(field, field)))
        else:
            self.problems.add(Problem(message, column=f"items.{place}.{field}".rstrip(".")))

    def blame(self, draft: Draft, faults: Iterator[Fault] | Sequence[Fault]) -> bool:
        """Note the faults, and say whether there were any."""
        found = list(faults)
        for field, message in found:
            self.fault(draft.place, draft.bid_id, field, message)
        return bool(found)

    def well_formed(self, locations: Collection[str], taken: Collection[str] = ()) -> list[Draft]:
        """The items that are sound in themselves. `taken` are the bid ids already in use."""
        seen: set[str] = set()
        sound = []
        for draft in self.items:
            faults = [*_curve_faults(draft), *_kind_faults(draft, self.items[0])]
            faults += path_faults(draft.source, draft.sink, locations).items()
            if draft.bid_id in seen or draft.bid_id in taken:
                user = (
                    "this submission" if draft.bid_id in seen else "an approved one in this auction"
                )
                faults.append(("bid_id", f"another item of {user} has this id."))
            seen.add(draft.bid_id)
            if not self.blame(draft, faults):
                sound.append(draft)
        return sound


def count_fault(count: int) -> str:
    if count > (limit := limit_of("TARIFFDESK_MAX_ITEMS")):
        return f"has more than {limit:,} items (TARIFFDESK_MAX_ITEMS). Send it in parts."
    return "" if count else "has no items."


def points_fault(count: int) -> str:
    limit = limit_of("TARIFFDESK_MAX_POINTS")
    return "" if 1 <= count <= limit else f"has {count:,} points. A curve has 1 to {limit}."


def offer_faults(draft: Draft, tcr_id: str, free: FreeMegawatts) -> Iterator[Fault]:
    """If there are none, the offer's MW are no longer free."""
    if (holding := free.held.get(tcr_id)) is None:
        yield "tcr_id", f"you hold no TCR {quoted(tcr_id)}."
    elif faults := list(mismatches(draft, holding.path, tcr_id)):
        yield from faults
    elif fault := free.take(
        tcr_id, Stretch(draft.period.first_day, draft.period.last_day, draft.mw)
    ):
        yield f"curve.{len(draft.curve) - 1}.mw", fault


def mismatches(draft: Draft, right: Path, name: str) -> Iterator[Fault]:
    """How an item differs from the TCR or ARR that it names. An offer may sell one month."""
    for field, sent, held in zip(
        ("source", "sink", "period", "class"), draft.path, right, strict=True
    ):
        one_month = (
            field == "period"
            and draft.type == ItemType.SELL
            and draft.period in right.term.each_month
        )
        if sent != held and not one_month:
            yield field, f"is {sent}, but that of {name} is {held}."


def _curve_faults(draft: Draft) -> Iterator[Fault]:
    if fault := points_fault(len(draft.curve)):
        yield "curve", fault
        return
    if draft.type == ItemType.SELF_CONVERT and len(draft.curve) > 1:
        yield "curve", "a self-conversion has one point."
    is_bid = draft.type == ItemType.BUY
    last_mw, last_price = draft.curve[0]
    for point, (mw, price) in enumerate(draft.curve):
        if mw < last_mw:
            yield (
                f"curve.{point}.mw",
                f"falls from {last_mw} to {mw}. MW are totals, and may not fall.",
            )
        if price > last_price if is_bid else price < last_price:
            rule = "A bid's price may not rise" if is_bid else "An offer's price may not fall"
            yield (
                f"curve.{point}.price",
                f"goes from {last_price} to {price}. {rule} along its curve.",
            )
        last_mw, last_price = mw, price
    if not any(mw for mw, _ in draft.curve):
        yield "curve", "has no MW."


def _kind_faults(draft: Draft, first: Draft) -> Iterator[Fault]:
    if (draft.type == ItemType.SELF_CONVERT) != (first.type == ItemType.SELF_CONVERT):
        yield "type", "self-conversions go in a submission of their own."
    for field, kind, named in (
        ("tcr_id", ItemType.SELL, draft.tcr_id),
        ("arr_id", ItemType.SELF_CONVERT, draft.arr_id),
    ):
        if draft.type == kind and not named:
            yield field, f"is needed for {kind}."
        elif draft.type != kind and named:
            yield field, f"is only for {kind}, and this is {draft.type}."
