"""What `verify` checks: that runs replay, and that the ledgers of security and holdings add up."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from django.db.models import Sum

from core.operations.integrity_checks import IntegrityCheck, Outcome, integrity_checks, tried
from core.values.money import ZERO, dollars
from core.values.problems import listed
from credit.models import Customer, Run, Security
from credit.services.holdings import overdrawn_tcrs
from credit.services.replays import replay


def runs(since: date) -> Iterator[Outcome]:
    for run in Run.objects.filter(as_of__gte=since).order_by("id"):
        yield tried(run, partial(_differences, run))


def security(_: date) -> Iterator[Outcome]:
    for each in Security.with_voided.annotate(booked=Sum("entries__change")):
        booked = each.booked or ZERO
        fault = f"it stands at {dollars(each.amount)}, and its entries add up to {dollars(booked)}"
        yield f"Security {each}", fault * (booked != each.amount)


def holdings(_: date) -> Iterator[Outcome]:
    for customer in Customer.objects.all():
        overdrawn = overdrawn_tcrs(customer.pk)
        yield (
            customer,
            f"it has given up more than it holds of {listed(overdrawn)}" * bool(overdrawn),
        )


def _differences(run: Run) -> str:
    return "; ".join(
        f"{stored.customer} differs in {listed(differing)}"
        for stored, differing in replay(run)
        if differing
    )


integrity_checks.add(IntegrityCheck("credit runs", runs))
integrity_checks.add(IntegrityCheck("security ledger", security))
integrity_checks.add(IntegrityCheck("holdings ledger", holdings))
