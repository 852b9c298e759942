"""Between the rules' values and the rows that keep them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import starmap
from struct import Struct
from typing import Any

import msgspec
import numpy as np
from django.db import connection
from django.db.models import Model, QuerySet, Sum

from core.models import Organisation
from core.storage.bulk import plain_rows
from core.storage.compression import compress, decompress
from core.values.money import ZERO, from_units, to_units
from crediting import models
from crediting.rules.accounts import Accounts, Sponsor
from crediting.rules.hourly import hours_of_service
from crediting.rules.stack import Judged
from crediting.rules.terms import FACTOR, FLOW_PLACES, Finding, Request, Study, Upgrade
from crediting.rules.timeline import Credit
from crediting.services.history import Histories

Shares = list[tuple[Sponsor, int]]
_credits = msgspec.json.Decoder(list[tuple[int | None, int, int, Shares]])
_FINDING = Struct(f"<{len(Finding._fields)}q")
REQUEST_FIELDS = (
    *("pk", "name", "customer_id", "study_id", "queued", "start", "stop", "profile", "mw"),
    *("rate", "rate_until", "service", "replaces_id", "base_plan_share", "factors"),
)
"""What `request_of` reads of a reservation."""


def megawatts(flow: int) -> Decimal:
    """To four decimals, for showing."""
    return from_units((abs(flow) + 500_000) // 10 ** (FLOW_PLACES - 4), 4)


def studies() -> dict[int, Study]:
    return {each.pk: Study(each.completed, each.name) for each in models.Study.objects.all()}


def upgrades() -> dict[int, Upgrade]:
    """Voided ones too, since what was booked on them has to be reversed."""
    roles, known = defaultdict(set), studies()
    paid = models.Contribution.objects.filter(reservation=None).values_list("upgrade", "role")
    for upgrade, role, total in paid.annotate(Sum("amount")):
        if total:
            roles[upgrade].add(role)
    rows = models.Upgrade.with_voided.all()
    return {each.pk: _upgrade(each, roles[each.pk], known) for each in rows}


def _upgrade(row: models.Upgrade, roles: set[str], known: dict[int, Study]) -> Upgrade:
    is_sponsored = row.kind == row.Kind.SPONSORED or roles == {"interconnection_customer"}
    lacks_capacity = is_sponsored and not row.capacity_added
    replaced_one = row.kind != row.Kind.NEW and row.rating_before is not None
    target = to_units(row.rating_before or ZERO, FLOW_PLACES) + to_units(
        row.base_forward_flow or ZERO, FLOW_PLACES
    )
    return Upgrade(
        id=row.pk,
        name=row.name,
        original=known.get(row.original_study_id or 0),
        is_sponsored=is_sponsored,
        target=target if replaced_one else None,
        least_divisor=None
        if lacks_capacity
        else to_units(row.capacity_added or ZERO, FLOW_PLACES) * is_sponsored,
        in_service=row.in_service,
        ended=min(filter(None, (row.retired, row.rolled_in)), default=None),
        cost=to_units(row.cost, 2),
        life_years=row.life_years,
        return_rate=row.return_rate,
        discount_rate=row.discount_rate,
        retired=row.retired,
        sign=-1 if row.direction == "reverse" else 1,
    )


def request_of(row: models.Reservation, known: dict[int, Study]) -> Request:
    """If its term was cut short, its rate falls in proportion to the hours."""
    start, stop = int(row.start.timestamp()) // 3600, _hour_ending(row.stop)
    rate: int | Fraction = to_units(row.rate or ZERO, 4)
    if row.rate_until:
        priced = hours_of_service(start, _hour_ending(row.rate_until), row.profile)
        rate *= Fraction(hours_of_service(start, stop, row.profile), priced)
    return Request(
        id=row.pk,
        name=row.name,
        payer=row.customer_id,
        study=known.get(row.study_id or 0),
        queued=row.queued,
        start=start,
        stop=stop,
        profile=row.profile,
        tenths_mw=to_units(row.mw, 1),
        rate=rate,
        is_interconnection=row.service == "interconnection",
        replaces=row.replaces_id,
        base_plan_share=row.base_plan_share,
        factors=np.frombuffer(row.factors or b"", FACTOR),
    )


def _hour_ending(stop: datetime) -> int:
    return -(-int(stop.timestamp()) // 3600)


def light_rows(rows: QuerySet[models.Reservation], *more: str) -> QuerySet[Any, Any]:
    """Named rows that `request_of` can read, which are much quicker to make than models."""
    return rows.values_list(*REQUEST_FIELDS, *more, named=True)


def replaced() -> list[Request]:
    """The reservations that others replace."""
    successors = models.Reservation.objects.filter(replaces__isnull=False)
    rows, known = models.Reservation.objects.filter(pk__in=successors.values("replaces")), studies()
    return [request_of(row, known) for row in light_rows(rows)]


def judged(rows: QuerySet[models.Reservation]) -> Iterator[Judged]:
    known, determined = studies(), rows.filter(determination__isnull=False)
    for row in light_rows(determined, "determination__findings").iterator(2_000):
        yield Judged(request_of(row, known), unpacked_findings(row.determination__findings))


def factors_of(packed: bytes | memoryview | None) -> dict[int, int]:
    """Each upgrade's TDF, in billionths."""
    return dict(np.frombuffer(packed or b"", FACTOR).tolist())


def with_factors_on(upgrades: Collection[int], rows: QuerySet[models.Reservation]) -> list[int]:
    """The ids of those of the reservations that have a factor on one of the upgrades."""
    found = list(plain_rows(rows.exclude(factors=None).order_by().values_list("pk", "factors")))
    factors = np.frombuffer(b"".join(packed for _, packed in found), FACTOR)
    counts = [len(packed) // FACTOR.itemsize for _, packed in found]
    owners = np.repeat([pk for pk, _ in found], counts)
    ids: list[int] = np.unique(owners[np.isin(factors["upgrade"], list(upgrades))]).tolist()
    return ids


def packed_factors(factors: dict[int, int]) -> bytes:
    return np.array(sorted(factors.items()), FACTOR).tobytes()


def packed_findings(findings: Sequence[Finding]) -> bytes:
    return compress(b"".join(starmap(_FINDING.pack, findings)))


def unpacked_findings(packed: bytes | memoryview) -> list[Finding]:
    return list(map(Finding._make, _FINDING.iter_unpack(decompress(packed))))


def findings_of(determination: models.Determination) -> list[Finding]:
    return unpacked_findings(determination.findings)


def booking_of(credits: Sequence[Credit]) -> models.Booking:
    """One row for credits that share their upgrade and day."""
    received: dict[Sponsor, int] = defaultdict(int)
    for credit in credits:
        for sponsor, cents in credit.shares.items():
            received[sponsor] += cents
    lines: list[Any] = [
        (c.reservation, c.payer, c.base_plan, list(c.shares.items())) for c in credits
    ]
    return models.Booking(
        upgrade_id=credits[0].upgrade,
        day=credits[0].day,
        charged=from_units(sum(received.values()), 2),
        received=msgspec.json.encode(list(received.items())).decode(),
        credits=compress(msgspec.json.encode(lines)),
    )


def unpacked_credits(upgrade: int, day: date, packed: bytes | memoryview) -> list[Credit]:
    return [
        Credit(upgrade, day, reservation, payer, base_plan, dict(shares))
        for reservation, payer, base_plan, shares in _credits.decode(decompress(packed))
    ]


def credits_in(bookings: QuerySet[models.Booking]) -> Iterator[Credit]:
    """Each on the day that it was booked. An adjustment's amounts are signed differences."""
    rows = bookings.order_by("day", "upgrade_id", "id").values_list("upgrade", "day", "credits")
    for row in rows.iterator(2_000):
        yield from unpacked_credits(*row)


def party_codes() -> dict[int, str]:
    return dict(Organisation.objects.values_list("pk", "code"))


def accounts_of(ids: Collection[int], until: date = date.max) -> dict[int, Accounts]:
    """Each upgrade's accounts with all that was booked by the day, and not yet advanced."""
    return {pk: history.known_on(until) for pk, history in Histories().of(ids).items()}


def update_all(rows: Sequence[Model], field: str) -> None:
    """Write one field, of bytes or a flag. Django's `bulk_update` is too slow for this many."""
    if rows:
        with connection.cursor() as cursor:
            cursor.executemany(
                f"UPDATE {rows[0]._meta.db_table} SET {field} = %s WHERE id = %s",
                [(getattr(row, field), row.pk) for row in rows],
            )
