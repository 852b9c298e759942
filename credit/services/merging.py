"""Merge two records of one company.

The ledgers only grow, so each holding and instrument is taken from one and given to the other by
new entries. Earlier runs, notices and submissions stay with the record that they were made for.
"""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import Model

from core.access.audit import Actor, audit, entry_for, save_entries
from core.access.proposals import SENT_FOR_APPROVAL, actions, is_exempt, propose
from core.access.tokens import revoke_token
from core.jobs.locks import lock
from core.models import Organisation
from core.plugins.events import about_to_change
from core.records.dependants import pointing_at
from core.records.observing import point_out
from core.values.money import ZERO
from core.values.problems import Problem, Refused, listed
from credit import extension_points
from credit.models import Customer, HoldingEntry, Security
from credit.services import closing, contacts
from credit.services import security as ledger
from credit.services.holdings import reversal_of
from credit.services.recalculation import request_recalculation


@transaction.atomic
def merge(old: Customer, into: Customer, reason: str, *, by: Actor) -> str:
    """Give all that `old` has to `into`, and close it. A user's merge waits for a second person."""
    about_to_change.announce()
    lock("load customers")
    if old.pk == into.pk:
        raise Refused(Problem("choose another customer than this one.", column="into"))
    closing.lock_open(old, into)
    if waiting := list(closing.unfinished_business(old)):
        raise Refused(f"{old} cannot be merged while it has {listed(waiting, most=8)}.")
    if by and not is_exempt(by):
        title = f"Merge {old} ({old.name}) into {into} ({into.name})"
        propose(actions["merge"], title, reason, by=by, about=old, old=old.pk, into=into.pk)
        return SENT_FOR_APPROVAL
    why = f"{old} merged into {into}"
    for customer in (old, into):
        audit("customer.merged", customer, by=by, reason=f"{why}: {reason}")
    _move_holdings(old, into, why, by)
    _move_security(old, into, why, by)
    charges = list(old.charges.all())
    old.charges.update(customer=into)
    audit_moves(charges, old, into, why, by)
    _move_people(old, into, why, by)
    for part in extension_points.on_merge:
        part(old, into, why, by)
    request_recalculation(why, [into.pk])
    closing.close(old, why, by=by)
    Customer.objects.filter(pk=old.pk).update(merged_into=into)
    if staying := list(pointing_at(Organisation.objects.get(pk=old.pk), but=closing.NO_BUSINESS)):
        point_out(f"These stay with {old}, where its users no longer see them: {listed(staying)}.")
    return f"{old} is merged into {into}, and closed."


def audit_moves(
    records: Sequence[Model], old: Customer, into: Customer, why: str, by: Actor
) -> None:
    changes = {"Customer": [old.code, into.code]}
    save_entries(
        entry_for(f"{each._meta.model_name}.moved", each, by=by, reason=why, changes=changes)
        for each in records
    )


def _move_holdings(old: Customer, into: Customer, why: str, by: Actor) -> None:
    held = HoldingEntry.objects.standing().filter(customer=old).select_related("tcr")
    entries = list(held.order_by("id"))
    same = ("tcr_id", "movement", "mw", "first_day", "last_day", "price", "reference")
    moved = [
        HoldingEntry(customer=into, **{name: getattr(entry, name) for name in same})
        for entry in entries
    ]
    reversals = [reversal_of(entry, why) for entry in entries]
    HoldingEntry.objects.bulk_create([*reversals, *moved], batch_size=5_000)
    audit_moves(list(dict.fromkeys(entry.tcr for entry in entries)), old, into, why, by)


def _move_security(old: Customer, into: Customer, why: str, by: Actor) -> None:
    for security in Security.objects.filter(customer=old):
        ledger.amend(security, {"customer": into}, by=by, reason=why)
    if old.set_aside:
        ledger.set_aside(into, into.set_aside + old.set_aside, by=by, reason=why)
        ledger.set_aside(old, ZERO, by=by, reason=why)


def _move_people(old: Customer, into: Customer, why: str, by: Actor) -> None:
    """Its tokens end, since a program written for one record may not expect the other's data."""
    for contact in old.contacts.all():
        if not contacts.contact_at(into, contact.email):
            details = {name: getattr(contact, name) for name in contacts.DETAILS}
            contacts.add_contact(into, contact.email, details, by=by, reason=why)
    users = list(old.users.all())
    old.users.update(organisation=into)
    audit_moves(users, old, into, why, by)
    for token in old.tokens.filter(revoked=None):
        revoke_token(token, by=by)
