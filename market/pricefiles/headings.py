"""The headings of price files: their other names, their units, and those that are not needed."""

import re
from collections.abc import Collection, Sequence

from core.files.tables.columns import Column
from core.files.tables.headings import BRACKETS, Fit, Vocabulary, parse_heading
from core.files.tables.placing import CHOOSE, place_columns
from core.files.tables.reader import Table, key
from core.files.tables.units import UTC, is_unit, unit_fault, units_in

GMT = ("GMTIntervalEnd", "GMT Interval", "UTC Timestamp (Interval Ending)")
LOCAL = ("Interval", "Interval End")
LOCATION = ("Settlement Location", "Settlement Location Name", "Location")
PRICE_UNIT = "$/MWh or $"


def _names_of(part: str) -> tuple[str, ...]:
    endings = ("", " Component", " Price", " Cost")
    usual = (f"{start}{part}{end}" for start in ("", "Marginal ") for end in endings)
    return (*usual, f"Marginal Cost {part}")


COLUMNS = (
    Column(GMT[0], also=(*GMT[1:], "GMT Interval Ending", "UTC Interval End"), unit=UTC),
    Column(LOCAL[0], also=(*LOCAL[1:], "Interval Ending")),
    Column(LOCATION[0], also=(*LOCATION[1:], "Node")),
    Column("BAA", also=("Balancing Area", "Balancing Authority", "Balancing Authority Area")),
    Column("Market", also=("Market Type", "Market Run")),
    Column("LMP", also=("Locational Marginal Price",), unit=PRICE_UNIT),
    Column("MLC", also=(*_names_of("Loss"), *_names_of("Losses")), unit=PRICE_UNIT),
    Column("MCC", also=_names_of("Congestion"), unit=PRICE_UNIT),
    Column("MEC", also=_names_of("Energy"), unit=PRICE_UNIT),
)
VOCABULARY = Vocabulary(COLUMNS)
KNOWN = {"date", "pricetype", "he01"}
"""The keys of a monthly file's own headings."""
NOT_NEEDED = re.compile(
    r"pnode(name)?|interval(start|end)?(local|utc)?|time|locationtype|mec|.*\(energy\)"
    r"|localtimestamp.*|localdate|hournumber"
)
"""The keys of the columns that publishers add, which say again what others do."""


def header_score(cells: Sequence[str]) -> int:
    return VOCABULARY.score(cells) + len(KNOWN.intersection(map(key, cells)))


def settle_headings(table: Table) -> None:
    """Give each known column SPP's own heading, and refuse a unit or a clock that is not SPP's."""
    header = [_without_unit(table, place) for place in range(len(table.header))]
    places = place_columns(table, VOCABULARY)
    for column in (column for column in COLUMNS if column.name in places):
        place = places[column.name]
        heading, name = parse_heading(table.written[place]), column.name
        if name == LOCAL[0] and GMT[0] in places:
            continue
        if name == LOCAL[0] and UTC in heading.units:
            name = GMT[0]
        elif fault := unit_fault(heading.units, column.unit, is_number=column.unit == PRICE_UNIT):
            table.problem(f"this heading {fault}.", table.header_line, place)
        if name in (GMT[0], LOCAL[0]) and {"start", "beginning", "begin"} & {*heading.remark}:
            table.problem("expected the end of each interval.", table.header_line, place)
        header[place] = name
    table.rename(header)
    table.problems.refuse_if_any()


def _without_unit(table: Table, place: int) -> str:
    """A heading such as "North Hub LMP ($/MWh)" or "HE01 ($/MWh)", once its unit is checked."""
    heading = table.header[place]
    for found in BRACKETS.finditer(heading):
        is_price = re.search(r"lmp|\)|^he ?\d", heading[: found.start()], re.IGNORECASE)
        if is_price and is_unit(found[0]) and not VOCABULARY.match(heading):
            if fault := unit_fault(units_in(found[0]), PRICE_UNIT, is_number=True):
                table.problem(f"this heading {fault}.", table.header_line, place)
            return heading.replace(found[0], "").strip()
    return heading


def account_for_unread(table: Table, read: Collection[int]) -> tuple[list[str], list[int]]:
    """Sort the columns that a layout leaves: the usual ones' headings, and the others' places.

    One that looks like more prices is refused.
    """
    unread = [place for place in range(len(table.header)) if place not in read]
    unread = [place for place in unread if table.header[place] or not table.written[place]]
    usual = [place for place in unread if NOT_NEEDED.fullmatch(table.keys[place])]
    strange = [place for place in unread if place not in usual]
    for place in strange:
        heading = table.header[place]
        match = VOCABULARY.match(heading)
        is_rival = match and match.fit < Fit.WITH_ID_WORD
        column = match.column if match and is_rival else VOCABULARY.second_value_of(heading)
        if (column and column.unit == PRICE_UNIT) or re.match(r"he\d", table.keys[place]):
            message = f"looks like more prices, which would not be read. {CHOOSE}"
            table.problem(message, table.header_line, place)
    return [table.written[place] for place in usual], strange
