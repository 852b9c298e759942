"""GFA Carve Outs (Attachment AE 8.2.2): day-ahead congestion and loss charges, removed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from core.values.money import from_units
from market.rules.prices import PLACES
from settlements.rules.terms import HourPrices, Line, Position, mwh, value_in_cents, within

QUALIFYING_STATUSES = ("market", "self")
COMMIT_STATUSES = (*QUALIFYING_STATUSES, "reliability", "outage", "not_offered")
WITHDRAWALS = ("load", "export")
"""The kinds of position that take energy at a sink. A virtual bid takes none."""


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


def shared_limits(
    carve_outs: Sequence[CarveOut], positions: Iterable[Position]
) -> dict[CarveOut, dict[str, int]]:
    """What the withdrawal and the offer leave to each of one hour's qualifying schedules.

    A schedule claims what it transacted, up to its agreement's maximum. One owner's schedules to
    one sink share its day-ahead withdrawal there, pro rata. What is left of the claims from one
    source then shares that source's offer. So two claims of 40 MWh on an offer of 60 get 30 each.
    """
    withdrawn: Counter[tuple[str, str]] = Counter()
    for market, owner, location, kind, wh, _ in positions:
        if market == "da" and kind in WITHDRAWALS:
            withdrawn[owner, location] += wh
    by_sink: dict[tuple[str, str], list[CarveOut]] = defaultdict(list)
    by_source: dict[str, list[CarveOut]] = defaultdict(list)
    for each in carve_outs:
        by_sink[each.owner, each.path[1]].append(each)
        by_source[each.path[0]].append(each)

    claims = {each: min(each.actual_wh or 0, each.most_wh) for each in carve_outs}
    limits: dict[CarveOut, dict[str, int]] = defaultdict(dict)
    for owner_at_sink, own in by_sink.items():
        shares = within(withdrawn[owner_at_sink], [claims[each] for each in own])
        for each, share in zip(own, shares, strict=True):
            limits[each]["withdrawn day-ahead"] = withdrawn[owner_at_sink]
            if len(own) > 1 and share < claims[each]:
                limits[each]["as its share of the withdrawal"] = share
            claims[each] = share
    for own in by_source.values():
        for index, each in enumerate(own):
            # Each is tested against the offer that it states, so a wrong figure harms no other.
            share = within(each.offered_wh or 0, [claims[other] for other in own])[index]
            if len(own) > 1 and share < claims[each]:
                limits[each]["as its share of the offer"] = share
    return limits


def carve_out_line(
    each: CarveOut, day_ahead: HourPrices, shared: Mapping[str, int] | None = None
) -> Line:
    """The credit for one hour, or why there is none. `shared` is its part of `shared_limits`."""
    failed = list(failed_conditions(each))
    if not failed:
        failed = [f"{end} has no day-ahead price" for end in each.path if end not in day_ahead.lmp]
    if failed:
        note = f"No credit: {'; '.join(failed)}."
        return Line(each.hour, "carve-out", each.agreement, 0, None, 0, note)
    limits = {
        "transacted": each.actual_wh or 0,
        "agreed": each.most_wh,
        "offered": each.offered_wh or 0,
        **(shared or {}),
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
