"""The records of this app that `void` can undo, and how each is named."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from django.db.models import Model, QuerySet

from core.access.audit import Actor
from core.files.tables.dates import parse_day
from core.files.tables.rows import parse_option
from core.files.voiding import Voidable, voidables
from core.values.problems import Refused, listed, quoted, unknown
from crediting.models import InterestRate, Payment, Reservation, Study, Upgrade
from crediting.services import voiding

M = TypeVar("M", bound=Model)

SEPARATOR = re.compile("[/:, ]")
"""Between the parts of an id, as in R2/U1. A name may itself contain one."""


def _named(rows: QuerySet[M], name: str) -> M:
    if (record := rows.filter(name=name).first()) is None:
        known = list(rows.values_list("name", flat=True)[:5_000])
        raise Refused(unknown(str(rows.model._meta.verbose_name), name, known))
    return record


def _by_name(model: Any, void: Callable[..., str]) -> Callable[[str, str, Actor], str]:
    return lambda name, reason, by: void(_named(model.objects.all(), name), reason, by=by)


def _void_rate(text: str, reason: str, by: Actor) -> str:
    day = parse_option("start_date", parse_day, text)
    if (rate := InterestRate.objects.filter(start_date=day).first()) is None:
        raise Refused(f"There is no interest rate from {day}.")
    return voiding.void_rate(rate, reason, by=by)


def _void_payment(text: str, reason: str, by: Actor) -> str:
    parts = SEPARATOR.split(text)
    found = [
        each
        for each in Payment.objects.select_related("upgrade", "sponsor")
        if parts in ((own := SEPARATOR.split(str(each))), own[:-1])
    ]
    if not found:
        raise Refused(f"no sponsor's payment {quoted(text)}. Name it as UPGRADE/SPONSOR/DAY.")
    if len(found) > 1:
        raise Refused(f"{quoted(text)} could be {listed(found, 'or')}.")
    return voiding.void_payment(found[0], reason, by=by)


def _void_factor(text: str, reason: str, by: Actor) -> str:
    for each in SEPARATOR.finditer(text):
        reservation = Reservation.objects.filter(name=text[: each.start()]).first()
        upgrade = Upgrade.objects.filter(name=text[each.end() :]).first()
        if reservation and upgrade:
            return voiding.void_factor(reservation, upgrade, reason, by=by)
    raise Refused(f"no factor {quoted(text)}. Name it as RESERVATION/UPGRADE.")


for _kind in (
    Voidable("interest-rates", "An interest rate, by its quarter's first day.", _void_rate),
    Voidable("studies", "A study that nothing names.", _by_name(Study, voiding.void_study)),
    Voidable("upgrades", "An upgrade with no sponsors.", _by_name(Upgrade, voiding.void_upgrade)),
    Voidable("sponsors", "A sponsor's payment, as UPGRADE/SPONSOR/DAY.", _void_payment),
    Voidable(
        "reservations",
        "A reservation, with its factors.",
        _by_name(Reservation, voiding.void_reservation),
    ),
    Voidable("factors", "One distribution factor, as RESERVATION/UPGRADE.", _void_factor),
    Voidable(
        "findings", "A finding of need, by its upgrade.", _by_name(Upgrade, voiding.void_need)
    ),
    Voidable("roll-ins", "A roll-in, by its upgrade.", _by_name(Upgrade, voiding.void_roll_in)),
):
    voidables.add(_kind)
