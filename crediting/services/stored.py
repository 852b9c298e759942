"""Between the rules' values and the rows that keep them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from struct import Struct
from typing import Any, NamedTuple

import msgspec
import numpy as np
from django.db import connection
from django.db.models import Model, QuerySet, Sum
from django.utils import timezone

from core.models import Organisation
from core.storage.bulk import plain_rows
from core.storage.compression import decompress
from core.values.fields import FractionField
from core.values.money import ZERO, from_units, to_units
from crediting import models
from crediting.rules.accounts import Accounts, Sponsor
from crediting.rules.hourly import hours_of_service
from crediting.rules.stack import Judged
from crediting.rules.terms import FACTOR, FLOW_PLACES, Finding, Request, Study, Upgrade
from crediting.rules.timeline import Credit
from crediting.services.history import Histories

Shares = list[tuple[Sponsor, int]]
_credits = msgspec.msgpack.Decoder(list[tuple[int | None, int, int, dict[Sponsor, int]]])
_findings = msgspec.msgpack.Decoder(list[Finding])
_pack = msgspec.msgpack.Encoder().encode
_MESSAGEPACK = b"\xff" * 8
"""A block begins so. Those of format 1 are compressed, and begin with their length."""
_format_1_credits = msgspec.json.Decoder(list[tuple[int | None, int, int, Shares]])
_FORMAT_1_FINDING = Struct(f"<{len(Finding._fields)}q")
_EPOCH = datetime.fromisoformat("1970-01-01")


def megawatts(flow: int) -> Decimal:
    """To four decimals, for showing."""
    return from_units((abs(flow) + 500_000) // 10 ** (FLOW_PLACES - 4), 4)


def studies() -> dict[int, Study]:
    return {each.pk: Study(each.completed, each.name) for each in models.Study.objects.all()}


def upgrades() -> dict[int, Upgrade]:
    """Voided ones too, since what was booked on them has to be reversed."""
    roles = defaultdict(set)
    paid = models.Contribution.objects.filter(reservation=None).values_list("upgrade", "role")
    for upgrade, role, total in paid.annotate(Sum("amount")):
        if total:
            roles[upgrade].add(role)
    rows = models.Upgrade.with_voided.select_related("original_study")
    return {each.pk: _upgrade(each, roles[each.pk]) for each in rows}


def _upgrade(row: models.Upgrade, roles: set[str]) -> Upgrade:
    study = row.original_study
    is_sponsored = row.kind == row.Kind.SPONSORED or roles == {"interconnection_customer"}
    lacks_capacity = is_sponsored and not row.capacity_added
    replaced_one = row.kind != row.Kind.NEW and row.rating_before is not None
    target = to_units(row.rating_before or ZERO, FLOW_PLACES) + to_units(
        row.base_forward_flow or ZERO, FLOW_PLACES
    )
    return Upgrade(
        id=row.pk,
        name=row.name,
        original=Study(study.completed, study.name) if study else None,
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


class _Stored(NamedTuple):
    """A reservation as the database keeps it, in whole numbers."""

    pk: int
    name: str
    customer_id: int
    study_id: int | None
    queued: datetime
    start: datetime
    stop: datetime
    profile: str
    mw: int
    rate: int | None
    rate_until: datetime | None
    service: str
    replaces_id: int | None
    base_plan_share: int
    factors: bytes | None


REQUEST_FIELDS = _Stored._fields
"""What `request_of` reads of a reservation."""


def request_of(row: models.Reservation, known: dict[int, Study]) -> Request:
    values = {name: getattr(row, name) for name in REQUEST_FIELDS}
    for name, places in (("mw", 1), ("rate", 4), ("base_plan_share", FractionField.places)):
        values[name] = to_units(values[name] or ZERO, places)
    return _request(_Stored(**values), known)


def requests_in(rows: QuerySet[models.Reservation]) -> list[Request]:
    return [request for request, _ in requests_with(rows)]


def requests_with(
    rows: QuerySet[models.Reservation], *more: str
) -> Iterator[tuple[Request, tuple[Any, ...]]]:
    """Each request, and further fields as the driver gives them. It is quick: no model is made."""
    known, count = studies(), len(REQUEST_FIELDS)
    for row in plain_rows(rows.values_list(*REQUEST_FIELDS, *more)):
        yield _request(_Stored._make(row[:count]), known), row[count:]


def with_offset(moment: datetime) -> datetime:
    """SQLite's driver gives UTC without saying so."""
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _request(row: _Stored, known: dict[int, Study]) -> Request:
    """If its term was cut short, its rate falls in proportion to the hours."""
    start, stop = _seconds(row.start) // 3600, _hour_ending(row.stop)
    rate: int | Fraction = row.rate or 0
    if row.rate_until:
        priced = hours_of_service(start, _hour_ending(row.rate_until), row.profile)
        rate *= Fraction(hours_of_service(start, stop, row.profile), priced)
    share = row.base_plan_share
    return Request(
        id=row.pk,
        name=row.name,
        payer=row.customer_id,
        study=known.get(row.study_id or 0),
        queued=with_offset(row.queued),
        start=start,
        stop=stop,
        profile=row.profile,
        tenths_mw=row.mw,
        rate=rate,
        is_interconnection=row.service == "interconnection",
        replaces=row.replaces_id,
        base_plan_share=from_units(share, FractionField.places) if share else ZERO,
        factors=np.frombuffer(row.factors or b"", FACTOR),
    )


def _seconds(moment: datetime) -> int:
    """Since 1970."""
    return int(moment.timestamp() if moment.tzinfo else (moment - _EPOCH).total_seconds())


def _hour_ending(stop: datetime) -> int:
    return -(-_seconds(stop) // 3600)


def replaced() -> list[Request]:
    """The reservations that others replace."""
    successors = models.Reservation.objects.filter(replaces__isnull=False)
    return requests_in(models.Reservation.objects.filter(pk__in=successors.values("replaces")))


def judged(rows: QuerySet[models.Reservation]) -> Iterator[Judged]:
    determined = rows.filter(determination__isnull=False)
    for request, (packed,) in requests_with(determined, "determination__findings"):
        yield Judged(request, unpacked_findings(packed))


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
    return _MESSAGEPACK + _pack(findings)


def unpacked_findings(packed: bytes | memoryview) -> list[Finding]:
    if packed[:8] == _MESSAGEPACK:
        return _findings.decode(packed[8:])
    return list(map(Finding._make, _FORMAT_1_FINDING.iter_unpack(decompress(packed))))


def findings_of(determination: models.Determination) -> list[Finding]:
    return unpacked_findings(determination.findings)


class BookingRow(NamedTuple):
    """A Booking to insert or compare. It is much quicker to make than the model."""

    recorded: datetime
    upgrade_id: int
    day: date
    charged: Decimal
    received: str
    credits: bytes
    belongs_to: date | None = None
    cause_id: int | None = None


def booking_of(credits: Sequence[Credit]) -> models.Booking:
    return models.Booking(**booking_row(credits, timezone.now())._asdict())


def booking_row(credits: Sequence[Credit], recorded: datetime) -> BookingRow:
    """One row for credits that share their upgrade and day."""
    received = _received([each.shares for each in credits])
    lines = [(each.reservation, each.payer, each.base_plan, each.shares) for each in credits]
    return BookingRow(
        recorded=recorded,
        upgrade_id=credits[0].upgrade,
        day=credits[0].day,
        charged=from_units(sum(received.values()), 2),
        received=msgspec.json.encode(list(received.items())).decode(),
        credits=_MESSAGEPACK + _pack(lines),
    )


def _received(shares: Sequence[dict[Sponsor, int]]) -> dict[Sponsor, int]:
    """Each sponsor's total. A day's credits mostly have the same sponsors, and are summed fast."""
    sponsors = list(shares[0])
    if all(map(sponsors.__eq__, map(list, shares))):
        by_sponsor = zip(*map(dict.values, shares), strict=True)
        return dict(zip(sponsors, map(sum, by_sponsor), strict=True))
    received: Counter[Sponsor] = Counter()
    for each in shares:
        received.update(each)
    return received


def unpacked_credits(upgrade: int, day: date, packed: bytes | memoryview) -> list[Credit]:
    if packed[:8] == _MESSAGEPACK:
        return [Credit(upgrade, day, *line) for line in _credits.decode(packed[8:])]
    return [
        Credit(upgrade, day, reservation, payer, base_plan, dict(shares))
        for reservation, payer, base_plan, shares in _format_1_credits.decode(decompress(packed))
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
