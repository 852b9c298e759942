"""Check and record a seller's proposal of a transfer."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

import msgspec
from django.db import transaction

from core.access.audit import Anyone
from core.values import clock
from core.values.problems import Problem, Problems, Refused, quoted
from credit.models import Customer, Tcr, Transfer, TransferItem
from credit.rules.holdings import FreeMegawatts, Stretch, stretches
from credit.services.accounts import lock_customers
from credit.services.holdings import free_megawatts
from credit.services.transfers.deciding import record
from credit.services.transfers.effects import effect_on
from market.models import Closure
from market.rules.business_days import business_days_after
from market.rules.calendar import ONE_DAY

LEAD_TIME = timedelta(days=2)


@transaction.atomic
def propose_transfer(
    seller: Customer,
    buyer_code: str,
    wanted: Sequence[tuple[str, Decimal]],
    first_day: date | None = None,
    last_day: date | None = None,
    *,
    by: Anyone,
) -> Transfer:
    """`wanted` are TCR ids and MW. By default each moves for all of its remaining days."""
    buyer = _buyer(seller, buyer_code)
    first_day, last_day = _days(first_day, last_day)
    lock_customers([seller.pk, buyer.pk])
    items = _items(seller, wanted, first_day, last_day)
    transfer = Transfer(
        seller=seller,
        buyer=buyer,
        first_day=min(item.first_day for item in items),
        last_day=max(item.last_day for item in items),
    )
    transfer.test = {"seller": msgspec.to_builtins(effect_on(transfer, "seller", items))}
    record(transfer, Transfer.Status.PROPOSED, by)
    for item in items:
        item.transfer = transfer
    TransferItem.objects.bulk_create(items)
    return transfer


def _buyer(seller: Customer, code: str) -> Customer:
    """No near names are suggested: they would list other customers."""
    if (buyer := Customer.open.filter(code=code).first()) is None:
        raise Refused(
            Problem(f"no customer {quoted(code)}. Ask the buyer for its code.", column="buyer")
        )
    if buyer == seller:
        raise Refused(Problem("is yourself.", column="buyer"))
    return buyer


def _days(first_day: date | None, last_day: date | None) -> tuple[date, date]:
    earliest = clock.today() + LEAD_TIME
    if first_day and first_day < earliest:
        raise Refused(Problem(f"must be {earliest} or later: two days ahead.", column="first_day"))
    first_day = first_day or max(earliest, _next_business_day() + ONE_DAY)
    if last_day and last_day < first_day:
        raise Refused(Problem(f"is before the first day, {first_day}.", column="last_day"))
    return first_day, last_day or date.max


def _next_business_day() -> date:
    """By default staff have the whole of this day in which to decide."""
    return business_days_after(clock.today(), 1, set(Closure.objects.values_list("day", flat=True)))


def _items(
    seller: Customer, wanted: Sequence[tuple[str, Decimal]], first: date, last: date
) -> list[TransferItem]:
    ids, problems = {tcr_id for tcr_id, _ in wanted}, Problems()
    free = free_megawatts(seller.pk, ids)
    tcrs = Tcr.objects.select_related("source", "sink").in_bulk(ids, field_name="tcr_id")
    items: dict[str, TransferItem] = {}
    for place, (tcr_id, mw) in enumerate(wanted):
        days = _held_days(free, tcr_id, first, last)
        if tcr_id in items:
            problems.add(Problem("is in this transfer twice.", column=f"items.{place}.tcr_id"))
        elif days is None:
            message = _why_not_held(free, tcr_id, first)
            problems.add(Problem(message, column=f"items.{place}.tcr_id"))
        elif fault := free.take(tcr_id, Stretch(*days, mw)):
            problems.add(Problem(fault, column=f"items.{place}.mw"))
        else:
            items[tcr_id] = TransferItem(
                tcr=tcrs[tcr_id], mw=mw, first_day=days[0], last_day=days[1]
            )
    problems.refuse_if_any()
    return list(items.values())


def _why_not_held(free: FreeMegawatts, tcr_id: str, first: date) -> str:
    held = _held_days(free, tcr_id, clock.today(), date.max)
    if held and held[1] < first:
        return (
            f"no transferable day of {quoted(tcr_id)} remains: you hold it through {held[1]}, "
            f"and this transfer would start on {first}."
        )
    return f"you hold no TCR {quoted(tcr_id)} on those days. ARRs cannot be transferred."


def _held_days(
    free: FreeMegawatts, tcr_id: str, first: date, last: date
) -> tuple[date, date] | None:
    entries = free.held[tcr_id].entries if tcr_id in free.held else ()
    held = [each for each in stretches(entries, first) if each.first_day <= last]
    return (held[0].first_day, min(held[-1].last_day, last)) if held else None
