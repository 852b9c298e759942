"""A generated market of SPP's size. Prices and TCRs are stored directly, with no files between."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
from django.db import connection, transaction

from core.jobs.progress import Progress, silent
from core.jobs.queue import enqueue, perform, running_jobs_here
from core.storage.bulk import insert_all
from core.values.money import from_units
from credit.models import Customer, HoldingEntry, Tcr
from credit.services.accounts import basis_on
from credit.services.drafts import draft_all
from demo.customers import terms_between
from demo.files import load_rows
from demo.market import mark_as_generated
from demo.wide_prices import LOCATIONS, congestion
from market.models import Location, LocationListing, PriceVersion
from market.rules.calendar import days_between, first_hour
from market.rules.periods import Period
from market.rules.prices import Block, Market
from market.services import blocks

CUSTOMERS, TCRS = 300, 250_000
LONG_AGO = date(2020, 1, 1)


@transaction.atomic
def store_prices(
    first: date, last: date, names: Sequence[str] = LOCATIONS, progress: Progress = silent
) -> None:
    version, areas = PriceVersion.objects.create(), [""] * len(names)
    LocationListing.objects.bulk_create(
        LocationListing(version=version, location=each, first_hour=first_hour(first), area="SPP")
        for each in Location.objects.bulk_create(Location(name=name) for name in names)
    )
    for done, day in enumerate(days := days_between(first, last), 1):
        prices = np.array([1, 0, 1], np.int32)[:, None, None] * congestion(day, len(names))
        standing = np.ones(prices.shape[1:], np.int16)
        block = Block(Market.DAY_AHEAD, day, 60, names, areas, prices, standing)
        blocks.to_row(block, version).save()
        progress("Prices", done, len(days))


@running_jobs_here()
@transaction.atomic
def build_market(today: date, tcrs: int = TCRS, progress: Progress = silent) -> None:
    """The two years of prices that each period of the coming year needs, and all since."""
    mark_as_generated(today, is_full_size=True)
    terms = terms_between(today, Period.containing(today).month_after(11).last_day)
    recent = (term.latest_before(today) for term in terms)
    store_prices(
        min(each.in_year(each.year - 1).first_day for each in recent), today, progress=progress
    )
    codes = [f"GEN{number:03}" for number in range(1, CUSTOMERS + 1)]
    load_rows("customers", [{"customer": code, "name": f"Generated {code}"} for code in codes])
    _store_tcrs(tcrs, terms, progress)
    connection.cursor().execute("ANALYZE")  # The planner still takes these tables to be empty.
    _post_security(today, progress)
    window = {"opens": today - timedelta(days=1), "closes": today + timedelta(days=7)}
    load_rows("auctions", [{"auction": "NEXT", "periods": " ".join(map(str, terms))} | window])
    for name, days_ago in (("daily-credit", 1), ("daily-credit", 0), ("forecast", 0)):
        day = today - timedelta(days=days_ago)
        perform(enqueue(name, key=str(day), as_of=day).pk, progress)


def _store_tcrs(count: int, terms: Sequence[Period], progress: Progress) -> None:
    """The first customer holds about 4% of them, and the last a fortieth of that."""
    random = np.random.default_rng(1)
    customers = list(Customer.objects.order_by("code").values_list("pk", flat=True))
    locations = list(Location.objects.order_by("name").values_list("pk", flat=True))
    weights = 1 / (np.arange(len(customers)) + 7)
    for start in range(0, count, 25_000):
        size = min(25_000, count - start)
        sources = random.integers(len(locations), size=size)
        sinks = (sources + random.integers(1, len(locations), size=size)) % len(locations)
        periods = [terms[index] for index in random.integers(len(terms), size=size)]
        before = Tcr.objects.order_by("pk").values_list("pk", flat=True).last() or 0
        insert_all(
            [
                Tcr(
                    tcr_id=f"GEN-{start + number:07}",
                    source_id=locations[source],
                    sink_id=locations[sink],
                    period=str(period),
                    time_of_use=("ON", "OFF")[number % 2],
                )
                for number, (source, sink, period) in enumerate(
                    zip(sources, sinks, periods, strict=True)
                )
            ]
        )
        drawn = (
            Tcr.objects.filter(pk__gt=before).order_by("pk").values_list("pk", flat=True),
            periods,
            random.choice(customers, size, p=weights / weights.sum()).tolist(),
            random.choice(
                ["auction", "self_convert", "bilateral"], size, p=[0.8, 0.15, 0.05]
            ).tolist(),
            random.integers(1, 300, size).tolist(),
            random.integers(-40_000, 120_000, size).tolist(),
        )
        insert_all(
            [
                HoldingEntry(
                    tcr_id=tcr,
                    customer_id=customer,
                    movement=origin,
                    mw=from_units(tenths, 1),
                    first_day=period.first_day,
                    last_day=period.last_day,
                    price=from_units(cents, 2) if origin == "auction" else None,
                    reference="Generated",
                )
                for tcr, period, customer, origin, tenths, cents in zip(*drawn, strict=True)
            ]
        )
        progress("TCRs", start + size, count)


def _post_security(today: date, progress: Progress) -> None:
    """One customer in twenty is left short."""
    codes = dict(Customer.objects.values_list("pk", "code"))
    rows = []
    for pk, draft in draft_all(codes.keys(), basis_on(today), progress).items():
        needed = sum(draft.exposures or (), Decimal(100_000))
        cover = Decimal("0.9" if codes[pk].endswith(("00", "20", "40", "60", "80")) else "1.3")
        cash = {"kind": "cash", "amount": round(needed * cover), "effective": LONG_AGO}
        rows.append({"security_id": f"{codes[pk]}-S", "customer": codes[pk]} | cash)
    load_rows("security", rows)
