"""A buyer's request that staff verify a pre-existing contract (Attachment AE 8.2.1(1)).

Staff call a meeting of the two parties within 30 days, and then verify the contract or decline it.
"""

import secrets
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from core.access.audit import Actor, Anyone, audit
from core.jobs.locks import lock
from core.messages.outbox import publish
from core.models import Organisation
from core.values import clock
from core.values.problems import Refused, quoted
from market.rules.locations import unknown_location
from market.services.locations import location_ids
from settlements.models import Contract
from settlements.services.faults import Fault, refuse
from settlements.services.runs import SCHEDULES


def contracts_of(party: int) -> QuerySet[Contract]:
    return with_terms(Contract.objects.filter(Q(buyer=party) | Q(seller=party)))


def with_terms(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    return contracts.select_related("buyer", "seller", "source").prefetch_related("amendments")


def contract_term_faults(terms: Mapping[str, Any], locations: Mapping[str, int]) -> Iterator[Fault]:
    """What is wrong with a contract's terms, in a file or in a request."""
    if terms["last_day"] and terms["last_day"] < terms["first_day"]:
        yield "last_day", "is before the first day."
    if terms["buyer"] == terms["seller"]:
        yield "seller", "is the buyer too."
    if terms["source"] not in locations:
        yield "source", unknown_location(terms["source"], locations)


@transaction.atomic
def request_verification(buyer: Organisation, terms: Mapping[str, Any], *, by: Anyone) -> Contract:
    """`terms` has the columns of a file, but for the name and the buyer."""
    lock(SCHEDULES)
    locations = location_ids()
    refuse(contract_term_faults({**terms, "buyer": buyer.code}, locations))
    if (seller := Organisation.objects.filter(code=terms["seller"]).first()) is None:
        refuse([("seller", f"no participant {quoted(terms['seller'])}.")])
    fields = {name: terms[name] for name in ("max_mw", "first_day", "last_day")}
    fields |= {"buyer": buyer, "seller": seller, "source_id": locations[terms["source"]]}
    if twin := Contract.objects.filter(**fields).exclude(status=Contract.Status.DECLINED).first():
        raise Refused(f"{twin} has these terms, and is {twin.status} already.")
    contract = Contract.objects.create(
        name=f"K-{secrets.token_hex(4).upper()}",
        status=Contract.Status.REQUESTED,
        requested=clock.today(),
        **fields,
    )
    _record("contract.requested", contract, by)
    return contract


@transaction.atomic
def call_meeting(contract: Contract, day: date, *, by: Actor) -> None:
    _take_request(contract)
    if contract.requested and day < contract.requested:
        raise Refused(f"The meeting cannot be before the request, on {contract.requested}.")
    contract.meeting = day
    contract.save()
    _record("contract.meeting_called", contract, by, meeting=day)


@transaction.atomic
def decide(contract: Contract, reason: str, *, is_verified: bool, by: Actor) -> None:
    _take_request(contract)
    contract.status = Contract.Status.VERIFIED if is_verified else Contract.Status.DECLINED
    contract.save()
    _record(f"contract.{contract.status}", contract, by, reason)


def _take_request(contract: Contract) -> None:
    lock(SCHEDULES)
    contract.refresh_from_db()
    if contract.voided:
        raise Refused(f"{contract} has been voided.")
    if contract.status != Contract.Status.REQUESTED:
        raise Refused(f"{contract} is {contract.status} already.")


def _record(deed: str, contract: Contract, by: Anyone, reason: str = "", **detail: Any) -> None:
    audit(deed, contract, by=by, reason=reason, **detail)
    for party in (contract.buyer_id, contract.seller_id):
        publish(party, deed, {"id": contract.pk, "status": str(contract.status)} | detail)
