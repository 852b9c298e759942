"""Offers and cost data: their deadlines, and which of them applies (AF 3.2 to 3.5)."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, TypeVar

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from core.access.audit import Anyone, audit
from core.jobs.locks import lock
from core.values import clock
from core.values.problems import Problem, Refused
from market.rules.calendar import hours_of
from monitoring.models import Filing, Offer, Resource
from monitoring.rules.costs import Figure, mitigated_offer
from monitoring.rules.offers import Prices

S = TypeVar("S", Offer, Filing)
DAY_AHEAD_CLOSES = time(11)
MOST_DAYS_AHEAD = 7
VALIDATED = ("approved", "corrected", "upheld", "rejected")


def window_for(resource: Resource, day: date, now: datetime, *, is_cost: bool = False) -> str:
    eve = day - timedelta(days=1)
    closes, ruc = (
        clock.central(datetime.combine(eve, at))
        for at in (DAY_AHEAD_CLOSES, time(settings.TARIFFDESK_RUC_HOUR))
    )
    hours = resource.hours.filter(hour__in=hours_of(day))
    if day > clock.central(now).date() + timedelta(days=MOST_DAYS_AHEAD):
        why = f"is more than {MOST_DAYS_AHEAD} days ahead."
    elif now <= closes:
        return "day_ahead"
    elif now < ruc and not hours.filter(committed=True).exists():
        return "ruc"
    elif is_cost and clock.central(now).date() <= day and hours.filter(kept_online=True).exists():
        return "intra_day"
    elif now < ruc:
        why = (
            f"the Day-Ahead Market has committed {resource}, so what stood at "
            f"{clock.spoken(closes)} applies."
        )
    else:
        why = f"the Day-Ahead RUC began at {clock.spoken(ruc)}, so it is too late."
    raise Refused(Problem(why, column="day"))


@transaction.atomic
def submit_offer(
    resource: Resource, day: date, terms: Mapping[str, Any], *, by: Anyone, now: datetime
) -> Offer:
    offer = resource.offers.create(
        day=day, terms=terms, submitted=now, window=window_for(resource, day, now)
    )
    audit("offer.submitted", offer, by=by)
    return offer


@transaction.atomic
def file_costs(resource: Resource, day: date, *, by: Anyone, now: datetime, **data: Any) -> Filing:
    lock(f"resource {resource.pk}")
    window = window_for(resource, day, now, is_cost=True)
    filing = resource.filings.create(
        day=day, submitted=now, window=window, technology=resource.technology, **data
    )
    filing.refresh_from_db()
    audit("costs.filed", filing, by=by)
    return filing


def filings_to_decide() -> QuerySet[Filing]:
    """The disputes, and the filings to validate. One that a later one has replaced needs none."""
    key = {name: OuterRef(name) for name in ("resource", "day", "window")}
    later = Filing.objects.filter(pk__gt=OuterRef("pk"), **key).exclude(status="refused")
    return Filing.objects.filter(Q(status="disputed") | Q(~Exists(later), status="submitted"))


def decimals(stored: Any) -> Any:
    """Stored JSON, with each figure a decimal again."""
    if isinstance(stored, Mapping):
        return {name: decimals(value) for name, value in stored.items()}
    if isinstance(stored, list):
        return [decimals(each) for each in stored]
    return Decimal(stored) if isinstance(stored, str) and not stored[:1].isalpha() else stored


def prices_in(terms: Mapping[str, Any]) -> Prices:
    given = decimals(terms)
    curve = [(each["mw"], each["price"]) for each in given["curve"]]
    return Prices(curve, given["start_up"], given["no_load"], given.get("reserve_prices", {}))


def worked_out(filing: Filing) -> tuple[Prices, list[Figure]]:
    """The monitor's figures: the formulas, on the owner's costs with any corrections."""
    return mitigated_offer(decimals(filing.costs | filing.corrections), filing.technology)


def owners_offer(filing: Filing) -> Prices:
    calculated, _ = mitigated_offer(decimals(filing.costs), filing.technology)
    if not filing.claimed:
        return calculated
    claimed = prices_in(filing.claimed)
    return replace(claimed, reserves={**calculated.reserves, **claimed.reserves})


def mitigated_by(filing: Filing) -> Prices:
    return owners_offer(filing) if filing.status == "upheld" else worked_out(filing)[0]


def in_use(filing: Filing) -> Filing:
    """What applies in its place while its resource's costs are in dispute, or else itself."""
    disputed = _open_disputes(filing.day).get(filing.resource.name)
    if disputed is None:
        return filing
    name = filing.resource.name
    return _approved_before_dispute(filing.day, [name], [name]).get(name, disputed)


def offers_for(
    day: date, late: Collection[str] = (), *, intra_day: bool = False
) -> dict[str, Offer]:
    """By resource. Those in `late` may use what came after the Day-Ahead Market closed."""
    offers = Offer.objects.filter(day=day)
    standing = _standing(offers, late, day)
    return standing | _newest(offers.filter(window="intra_day")) if intra_day else standing


def costs_for(day: date, late: Collection[str] = ()) -> dict[str, tuple[Filing, Prices]]:
    """By resource. One with nothing filed for the day keeps its last filing.

    During a dispute the last approved costs hold, whatever is filed meanwhile. If none were ever
    approved, the monitor's figures for the disputed filing stand (3.5).
    """
    accepted = Filing.objects.filter(day__lte=day).exclude(status="refused")
    disputed = _open_disputes(day)
    used = {
        name: each for name, each in _standing(accepted, late, day).items() if name not in disputed
    }
    used |= {name: each for name, each in disputed.items() if not each.is_refused}
    used |= _approved_before_dispute(day, disputed, late)
    return {name: (filing, mitigated_by(filing)) for name, filing in used.items()}


def real_time_costs(day: date, late: Collection[str]) -> dict[str, Prices]:
    """With the energy curves that the monitor has validated during the day (3.2(E))."""
    costs = {name: prices for name, (_, prices) in costs_for(day, late).items()}
    updates = Filing.objects.filter(day=day, window="intra_day", status__in=VALIDATED)
    waiting = Q(is_held_back=True, resource__name__in=_open_disputes(day))
    for name, each in _newest(updates.exclude(waiting)).items():
        prices = mitigated_by(each)
        costs[name] = replace(costs.get(name, prices), curve=prices.curve)
    return costs


def _open_disputes(day: date) -> dict[str, Filing]:
    """By resource, the first that is over this day's costs or an earlier day's."""
    disputed = Filing.objects.filter(status="disputed", day__lte=day, resource__is_verified=True)
    return {
        each.resource.name: each for each in disputed.select_related("resource").order_by("-id")
    }


def _approved_before_dispute(
    day: date, resources: Collection[str], late: Collection[str]
) -> dict[str, Filing]:
    approved = Filing.objects.filter(
        resource__name__in=resources, day__lte=day, status__in=VALIDATED, is_held_back=False
    )
    return _standing(approved, late, day) if resources else {}


def _standing(candidates: QuerySet[S], late: Collection[str], day: date) -> dict[str, S]:
    """What stood when the Day-Ahead Market closed or, for those in `late`, when the RUC began."""
    before_ruc = candidates.exclude(window="intra_day")
    standing = _newest(before_ruc.exclude(window="ruc", day=day))
    return standing | {name: each for name, each in _newest(before_ruc).items() if name in late}


def _newest(rows: QuerySet[S]) -> dict[str, S]:
    """By verified resource. Files come in any order, so a later window outranks a later id."""
    own = rows.filter(resource=OuterRef("pk")).alias(is_late=Q(window="ruc"))
    latest = own.order_by("-day", "-is_late", "-id").values("pk")[:1]
    keys = Resource.objects.filter(is_verified=True).values(latest=Subquery(latest))
    return {
        each.resource.name: each for each in rows.filter(pk__in=keys).select_related("resource")
    }
