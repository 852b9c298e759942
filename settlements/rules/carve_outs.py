"""GFA Carve Outs (Attachment AE 8.2.2): day-ahead congestion and loss charges, removed."""

from collections.abc import Iterator
from typing import NamedTuple

from core.values.money import from_units
from market.rules.prices import PLACES
from settlements.rules.terms import HourPrices, Line, mwh, value_in_cents

QUALIFYING_STATUSES = ("market", "self")
COMMIT_STATUSES = (*QUALIFYING_STATUSES, "reliability", "outage", "not_offered")


class CarveOut(NamedTuple):
    """One hour's schedule, beside the terms of its agreement."""

    hour: int
    agreement: str
    owner: str
    agreed_path: tuple[str, str]
    most_wh: int
    is_in_force: bool
    has_external_source: bool
    has_external_sink: bool
    path: tuple[str, str]
    scheduled_wh: int
    actual_wh: int | None
    offered_wh: int | None
    """The resource's day-ahead offer, or the import if the source is external."""
    commit_status: str
    e_tag: str


def failed_conditions(each: CarveOut) -> Iterator[str]:
    if not each.is_in_force:
        yield "the agreement is not in force that day"
    if each.path != each.agreed_path:
        yield "it is not scheduled from {} to {}, the agreement's ends".format(*each.agreed_path)
    if each.has_external_source:
        if (each.offered_wh or 0) < each.scheduled_wh:
            yield "no day-ahead import covers the schedule"
    elif each.commit_status not in QUALIFYING_STATUSES or not each.offered_wh:
        yield "the source was not offered day-ahead as market or self-committed"
    if (each.has_external_source or each.has_external_sink) and not each.e_tag:
        yield "an end is external, and it has no E-Tag"
    if each.actual_wh is None:
        yield "it has not been updated with the energy transacted"


def carve_out_line(each: CarveOut, day_ahead: HourPrices) -> Line:
    if failed := list(failed_conditions(each)):
        note = f"No credit: {'; '.join(failed)}."
        return Line(each.hour, "carve-out", each.agreement, 0, None, 0, note)
    limits = {
        "transacted": each.actual_wh or 0,
        "agreed": each.most_wh,
        "offered": each.offered_wh or 0,
    }
    source, sink = (day_ahead.mcc[end] + day_ahead.mlc[end] for end in each.path)
    wh, price = min(limits.values()), sink - source
    note = (
        f"The least of {', '.join(f'{mwh(n):,} {what}' for what, n in limits.items())}. "
        "MCC + MLC is "
        f"{from_units(sink, PLACES)} at {each.path[1]}, "
        f"{from_units(source, PLACES)} at {each.path[0]}."
    )
    return Line(each.hour, "carve-out", each.agreement, wh, price, value_in_cents(wh * price), note)
