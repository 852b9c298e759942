"""The steps of a transfer after it is proposed, up to its approval or its end."""

from collections.abc import Mapping, Sequence

import msgspec
from django.db import transaction

from core.access.audit import Actor, Anyone, audit
from core.access.proposals import drop_proposals
from core.messages.outbox import publish
from core.values import clock
from core.values.money import dollars
from core.values.problems import Refused
from credit.models import Customer, HoldingEntry, Transfer
from credit.rules.holdings import Holding, Stretch
from credit.rules.transfers import Effect, effect_of
from credit.services.accounts import accounts_of, basis_on, lock_customers
from credit.services.decision_mail import mail_transfer
from credit.services.holdings import free_megawatts
from credit.services.runs import run_credit
from credit.services.standing import require_good_standing
from credit.services.transfers.effects import SIDES, effect_on, entry_of, items_of, transfer_data

Status = Transfer.Status


@transaction.atomic
def confirm(transfer: Transfer, *, by: Anyone) -> None:
    """By the buyer."""
    _lock(transfer, Status.PROPOSED)
    require_good_standing(transfer.buyer_id, basis_on(clock.today()), "buy")
    transfer.test["buyer"] = msgspec.to_builtins(effect_on(transfer, "buyer", items_of(transfer)))
    record(transfer, Status.CONFIRMED, by)


@transaction.atomic
def cancel(transfer: Transfer, *, by: Anyone) -> None:
    """By either party, until staff decide."""
    _lock(transfer, Status.PROPOSED, Status.CONFIRMED)
    record(transfer, Status.CANCELLED, by)


@transaction.atomic
def reject(transfer: Transfer, reason: str, *, by: Actor) -> None:
    _lock(transfer, Status.PROPOSED, Status.CONFIRMED)
    transfer.note = reason
    record(transfer, Status.REJECTED, by, reason)


@transaction.atomic
def approve(transfer: Transfer, *, by: Actor, discretion: str = "") -> None:
    """Test it again, move the holdings and update both Totals. `discretion` is a reason."""
    effects = require_approvable(transfer, with_discretion=bool(discretion))
    parties = {"seller": transfer.seller_id, "buyer": transfer.buyer_id}
    HoldingEntry.objects.bulk_create(
        HoldingEntry(
            customer_id=party,
            tcr_id=item.tcr_id,
            reference=str(transfer),
            **entry_of(item, side)._asdict(),
        )
        for item in transfer.items.all()
        for side, party in parties.items()
    )
    transfer.test = msgspec.to_builtins(effects)
    record(transfer, Status.APPROVED, by, discretion)
    run_credit(clock.today(), cause=f"{transfer} approved", customers=list(parties.values()), by=by)


@transaction.atomic
def require_approvable(transfer: Transfer, *, with_discretion: bool) -> Mapping[str, Effect]:
    _lock(transfer, Status.CONFIRMED)
    require_good_standing(transfer.buyer_id, basis_on(clock.today()), "buy")
    items = items_of(transfer)
    free = free_megawatts(transfer.seller_id, {item.tcr.tcr_id for item in items}, transfer)
    for item in items:
        if fault := free.take(item.tcr.tcr_id, Stretch(item.first_day, item.last_day, item.mw)):
            raise Refused(fault)
    effects = {side: effect_on(transfer, side, items) for side in SIDES}
    for side, effect in effects.items():
        if not (effect.may_be_excused if with_discretion else effect.passes):
            hint = (
                "a manager can approve it, as its Total falls"
                if effect.may_be_excused
                else "its Total does not fall"
            )
            later = effect.lowest_day not in (None, clock.today())
            when = f" on {effect.lowest_day}, when security has ended" if later else ""
            raise Refused(
                f"The {side} would be short by {dollars(-effect.tested)}{when}, and {hint}."
            )
    return effects


def require_move_covered(party: Customer, moves: Sequence[Holding]) -> None:
    """The same test for TCRs that a correction moves. A manager approves every such move."""
    basis = basis_on(clock.today())
    if any(entry.mw > 0 for move in moves for entry in move.entries):
        require_good_standing(party.pk, basis, "take over a TCR")
    account = accounts_of([party.pk], basis)[party.pk]
    effect = effect_of(moves, account, basis.book, basis.settled_through)
    if not effect.may_be_excused:
        raise Refused(
            f"{party} would be short by {dollars(-effect.tested)}, and its Total does not fall, "
            "so the move fails a transfer's credit test (5A.9)."
        )


@transaction.atomic
def lapse(transfer: Transfer) -> None:
    lock_customers([transfer.seller_id, transfer.buyer_id])
    if Transfer.objects.run_out().filter(pk=transfer.pk).exists():
        record(transfer, Status.LAPSED, None)


def record(transfer: Transfer, status: str, by: Anyone, reason: str = "") -> None:
    transfer.status = status
    transfer.save()
    audit(f"transfer.{status}", transfer, by=by, reason=reason)
    drop_proposals(transfer)
    mail_transfer(transfer)
    for side in SIDES:
        publish(
            getattr(transfer, f"{side}_id"), f"transfer.{status}", transfer_data(transfer, side)
        )


def _lock(transfer: Transfer, *allowed: str) -> None:
    lock_customers([transfer.seller_id, transfer.buyer_id])
    transfer.refresh_from_db()
    if transfer.current_status not in allowed:
        raise Refused(f"{transfer} is {transfer.current_status}, so that cannot be done.")
