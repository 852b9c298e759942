"""Generated auctions: one that has cleared, one that is open and one to come."""

import random
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from auctions.drafts.from_json import drafts_from_json
from auctions.models import Arr, Auction
from auctions.services.bidders import approved_items
from auctions.services.close import close
from auctions.services.submissions import submit
from core.values import clock
from core.values.money import to_cents
from core.values.problems import Refused
from credit.models import Customer, Tcr
from credit.presentation import path_row
from credit.rules.quotes import Path, PriceBook
from credit.services.accounts import basis_on
from demo.customers import PROFILES
from demo.files import load_rows
from demo.prices import LOCATIONS
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period

Sent = dict[str, Any]


def hold_auctions(today: date) -> None:
    month, now = Period.containing(today), clock.now().replace(minute=0, second=0, microsecond=0)
    windows = {1: (-3, 1), 2: (-1, 9), 3: (28, 31)}
    rows = [
        {"auction": _name(month.month_after(ahead)), "periods": month.month_after(ahead)}
        | {"opens": now + timedelta(days=opens), "closes": now + timedelta(days=closes)}
        for ahead, (opens, closes) in windows.items()
    ]
    load_rows("auctions", rows)
    book = basis_on(today).book
    for ahead in (1, 2):
        period = month.month_after(ahead)
        auction = Auction.objects.get(name=_name(period))
        _load_arrs(period)
        for profile in PROFILES:
            customer, chance = (
                Customer.objects.get(code=profile.code),
                random.Random(f"{profile.code} {ahead}"),
            )
            trades = [_bid(period, book, chance) for _ in range(profile.tcrs // 8)] + _offers(
                customer, period, book
            )
            for prefix, items in {"B": trades, "C": _conversions(customer, period)}.items():
                if not items:
                    continue
                numbered = [item | {"bid_id": f"{prefix}{n}"} for n, item in enumerate(items, 1)]
                with suppress(Refused):  # A customer with an overdue notice may not bid.
                    submit(customer, auction, drafts_from_json(numbered), by=None)
        if ahead == 1:
            _clear(auction)


def _name(period: Period) -> str:
    return f"{period.first_day:%Y-%m}"


def _load_arrs(period: Period) -> None:
    rows = []
    for profile in (each for each in PROFILES if each.kind != "trader"):
        chance = random.Random(f"{profile.code} {period}")
        for number in range(1, 7):
            source, sink = chance.sample(LOCATIONS, 2)
            path = Path(source, sink, str(period), chance.choice(list(TimeOfUse)))
            own = {"arr_id": f"{profile.code[:3]}-{period}-{number}", "customer": profile.code}
            rows.append(own | path_row(path) | {"mw": chance.randint(5, 30)})
    load_rows("arrs", rows, str(period))


def _bid(period: Period, book: PriceBook, chance: random.Random) -> Sent:
    source, sink = chance.sample(LOCATIONS, 2)
    path = Path(source, sink, str(period), chance.choice(list(TimeOfUse)))
    worth, step = _worth(path, book), chance.randint(1, 4)
    curve = [
        {"mw": step * point, "price": to_cents(worth + (abs(worth) / 12 + 20) * (2 - point))}
        for point in range(1, chance.randint(3, 7))
    ]
    return path_row(path) | {"type": "BUY", "curve": curve}


def _offers(customer: Customer, period: Period, book: PriceBook) -> list[Sent]:
    held = Tcr.objects.filter(entries__customer=customer, period=str(period)).order_by("id")[:2]
    return [
        path_row(tcr.path)
        | {"type": "SELL", "tcr_id": tcr.tcr_id}
        | {"curve": [{"mw": mw, "price": _worth(tcr.path, book) + 40 * mw} for mw in (1, 2)]}
        for tcr in held
    ]


def _conversions(customer: Customer, period: Period) -> list[Sent]:
    return [
        path_row(arr.path)
        | {"type": "SELF_CONVERT", "arr_id": arr.arr_id, "curve": [{"mw": arr.mw}]}
        for arr in Arr.objects.filter(customer=customer, period=str(period)).order_by("id")
    ]


def _worth(path: Path, book: PriceBook) -> Decimal:
    (quote,) = book.quotes([path])
    return to_cents(quote.mean_price * quote.hours)


def _clear(auction: Auction) -> None:
    chance, rows = random.Random(auction.name), []
    close(auction)
    for row in approved_items(auction):
        mw, price = chance.choice(row.item.curve)
        own = {
            "auction": auction.name,
            "customer": row.submission.customer.code,
            "bid_id": row.bid_id,
        }
        rows.append(own | {"mw": mw if chance.random() < 0.7 else 0, "clearing_price": price})
    load_rows("awards", rows)
