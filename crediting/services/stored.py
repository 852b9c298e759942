"""Between the rules' values and the rows that keep them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

import msgspec
import numpy as np
from django.db.models import QuerySet

from core.models import Organisation
from core.storage.compression import compress, decompress
from core.values.money import ZERO, from_units, to_units
from crediting import models
from crediting.rules.accounts import Accounts, Movement, Sponsor
from crediting.rules.stack import Judged
from crediting.rules.terms import FACTOR, FLOW_PLACES, Finding, Request, Study, Upgrade
from crediting.rules.timeline import Credit

Shares = list[tuple[Sponsor, int]]
_shares = msgspec.json.Decoder(Shares)
_credits = msgspec.json.Decoder(list[tuple[int | None, int, int, Shares]])


def megawatts(flow: int) -> Decimal:
    """To four decimals, for showing."""
    return from_units((abs(flow) + 500_000) // 10 ** (FLOW_PLACES - 4), 4)


def studies() -> dict[int, Study]:
    return {each.pk: Study(each.completed, each.name) for each in models.Study.objects.all()}


def upgrades() -> dict[int, Upgrade]:
    roles, known = defaultdict(set), studies()
    for upgrade, role in models.Contribution.objects.filter(reservation=None).values_list(
        "upgrade", "role"
    ):
        roles[upgrade].add(role)
    return {each.pk: _upgrade(each, roles[each.pk], known) for each in models.Upgrade.objects.all()}


def _upgrade(row: models.Upgrade, roles: set[str], known: dict[int, Study]) -> Upgrade:
    is_sponsored = row.kind == row.Kind.SPONSORED or roles == {"interconnection_customer"}
    lacks_capacity = row.kind == row.Kind.SPONSORED and row.capacity_added is None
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
    )


def request_of(row: models.Reservation, known: dict[int, Study]) -> Request:
    return Request(
        id=row.pk,
        name=row.name,
        payer=row.customer_id,
        study=known.get(row.study_id or 0),
        queued=row.queued,
        start=int(row.start.timestamp()) // 3600,
        stop=-(-int(row.stop.timestamp()) // 3600),
        profile=row.profile,
        tenths_mw=to_units(row.mw, 1),
        rate=to_units(row.rate or ZERO, 4),
        is_interconnection=row.service == "interconnection",
        replaces=row.replaces_id,
        base_plan_share=row.base_plan_share,
        factors=np.frombuffer(row.factors or b"", FACTOR),
    )


def judged(rows: QuerySet[models.Reservation]) -> Iterator[Judged]:
    known = studies()
    for row in (
        rows.filter(determination__isnull=False).select_related("determination").iterator(2_000)
    ):
        yield Judged(request_of(row, known), findings_of(row.determination))


def packed_factors(factors: dict[int, int]) -> bytes:
    return np.array(sorted(factors.items()), FACTOR).tobytes()


def packed_findings(findings: Sequence[Finding]) -> bytes:
    return compress(np.array([*chain.from_iterable(findings)], "<i8").tobytes())


def findings_of(determination: models.Determination) -> list[Finding]:
    rows = np.frombuffer(decompress(determination.findings), "<i8").reshape(
        -1, len(Finding._fields)
    )
    return list(map(Finding._make, rows.tolist()))


def booking_of(credits: Sequence[Credit]) -> models.Booking:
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


def credits_in(bookings: QuerySet[models.Booking]) -> Iterator[Credit]:
    rows = bookings.order_by("day", "upgrade_id", "id").values_list("upgrade", "day", "credits")
    for upgrade, day, block in rows.iterator(2_000):
        for reservation, payer, base_plan, shares in _credits.decode(decompress(block)):
            yield Credit(upgrade, day, reservation, payer, base_plan, dict(shares))


def party_codes() -> dict[int, str]:
    return dict(Organisation.objects.values_list("pk", "code"))


def accounts_of(ids: Collection[int], until: date = date.max) -> dict[int, Accounts]:
    """Each upgrade's accounts with their history loaded, and not yet advanced."""
    history: dict[int, list[Movement]] = defaultdict(list)
    for paid in models.Contribution.objects.filter(upgrade__in=ids, paid_on__lte=until):
        sponsor = Sponsor(paid.sponsor_id, paid.role == "project_sponsor")
        history[paid.upgrade_id].append(
            Movement(paid.paid_on, False, sponsor, to_units(paid.amount, 2))
        )
    bookings = models.Booking.objects.filter(upgrade__in=ids, day__lte=until)
    for upgrade, day, received in bookings.values_list("upgrade", "day", "received").iterator(
        5_000
    ):
        history[upgrade] += [Movement(day, True, *share) for share in _shares.decode(received)]
    rates = {
        each.start_date: to_units(each.annual_rate_pct, 4)
        for each in models.InterestRate.objects.all()
    }
    names, codes = (
        models.Upgrade.objects.filter(pk__in=ids).values_list("pk", "name"),
        party_codes(),
    )
    return {pk: Accounts(name, history[pk], rates, codes) for pk, name in names}
