"""A dozen invented Credit Customers, with their TCRs, security and charges."""

import random
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from core.values.money import to_cents
from credit.models import Customer
from credit.rules.position import position_of, value_account
from credit.rules.quotes import Path, PriceBook
from credit.services.accounts import accounts_of, basis_on
from demo.files import load_rows
from demo.prices import LOCATIONS, REGIONS
from market.rules.calendar import TimeOfUse
from market.rules.periods import SEASONS, Period

SETTLEMENT_LAG = timedelta(days=7)


class Profile(NamedTuple):
    code: str
    name: str
    kind: str
    tcrs: int
    cover: str
    """Its security as a multiple of what it needs today."""


PROFILES = (
    Profile("BLUESTEM", "Bluestem Sample Electric", "utility", 70, "2.1"),
    Profile("CALICHE", "Caliche Sample Trading", "trader", 130, "0.78"),
    Profile("COTTONWOOD", "Cottonwood Sample Cooperative", "utility", 34, "3.2"),
    Profile("DRYLINE", "Dryline Sample Wind", "generator", 22, "0.9"),
    Profile("GYPSUM", "Gypsum Sample Capital", "trader", 160, "1.45"),
    Profile("HEDGEROW", "Hedgerow Sample Municipal Power", "utility", 16, "1.8"),
    Profile("LOESS", "Loess Sample Energy Partners", "trader", 85, "1.06"),
    Profile("MESQUITE", "Mesquite Sample Generation", "generator", 30, "1.7"),
    Profile("PLAYA", "Playa Sample Commodities", "trader", 60, "0.94"),
    Profile("SWITCHGRASS", "Switchgrass Sample Renewables", "generator", 26, "2.4"),
    Profile("TALLGRASS", "Tallgrass Sample Power & Light", "utility", 90, "1.35"),
    Profile("WINDROW", "Windrow Sample Fund", "trader", 45, "0.7"),
)
DEFAULTER = "WINDROW"
ISSUERS = ("First Sample Bank", "Sample Trust Company", "Sample Surety")


def load_customers() -> None:
    rows = [
        {
            "customer": profile.code,
            "name": profile.name,
            "email": f"credit@{profile.code.lower()}.example",
            "set_aside": 150_000 if profile.kind == "utility" else 0,
        }
        for profile in PROFILES
    ]
    load_rows("customers", rows)


def load_tcrs(first_day: date, today: date) -> None:
    book, rows = basis_on(today).book, []
    terms = terms_between(first_day, today + timedelta(days=170))
    for profile in PROFILES:
        chance = random.Random(profile.code)
        paths = [_path(profile, terms, chance) for _ in range(profile.tcrs)]
        book.prepare(paths)
        rows += [
            {"tcr_id": f"{profile.code[:3]}-{number:04}", "customer": profile.code}
            | dict(zip(("source", "sink", "period", "class"), path, strict=True))
            | _purchase(profile, path, book, chance)
            for number, path in enumerate(paths, 1)
        ]
    load_rows("tcrs", rows)


def terms_between(first: date, last: date) -> list[Period]:
    months = [Period.containing(first).month_after(count) for count in range(12)]
    seasons = [
        Period(year, *span)
        for year in range(first.year - 1, last.year + 1)
        for span in SEASONS.values()
    ]
    return [term for term in months + seasons if term.first_day <= last and term.last_day >= first]


def load_security(first_day: date, today: date) -> None:
    basis, rows = basis_on(today), []
    ids = dict(Customer.objects.values_list("code", "pk"))
    accounts = accounts_of(ids.values(), basis)
    for number, profile in enumerate(PROFILES):
        account = accounts[ids[profile.code]]
        exposures = value_account(account, basis.book, today - SETTLEMENT_LAG).exposures
        needed = position_of(account, exposures, today).total_requirement
        usable = round(max(needed, Decimal(100_000)) * Decimal(profile.cover), -3)
        cash = round(usable * Decimal("0.3"), -3)
        paper = "surety_bond" if number % 5 == 3 else "letter_of_credit"
        instruments: list[tuple[Any, ...]] = [
            ("cash", cash, first_day - timedelta(days=200), ""),
            (
                paper,
                usable - cash + account.set_aside,
                first_day - timedelta(days=90),
                today + timedelta(days=12 + 29 * ((number + 7) % len(PROFILES))),
            ),
        ]
        if Decimal(profile.cover) < 1:  # It was covered until this letter ran out.
            lapsed = today - timedelta(days=2 + number)
            instruments.append(("letter_of_credit", round(usable / 2, -3), first_day, lapsed))
        rows += [
            {"security_id": f"{profile.code[:3]}-S{index}", "customer": profile.code}
            | {"kind": kind, "amount": f"{amount:f}", "effective": effective, "expires": expires}
            | _issuer(kind, number, index)
            for index, (kind, amount, effective, expires) in enumerate(instruments, 1)
        ]
    load_rows("security", rows)


def load_charges(day: date) -> None:
    """The day just settled is calculated. Older days are invoiced, and then paid."""
    stages = {0: "calculated", 7: "invoiced", 12: "paid"}
    rows = [
        _charge(profile, day - SETTLEMENT_LAG - timedelta(days=age)) | {"status": status}
        for profile in PROFILES
        for age, status in stages.items()
    ]
    load_rows("charges", rows, str(day))


def _issuer(kind: str, customer: int, instrument: int) -> dict[str, object]:
    """The first customer's letter of credit renews by itself."""
    if kind == "cash":
        return dict.fromkeys(("issuer", "issuer_reference", "renews", "notice_days"), "")
    return {
        "issuer": ISSUERS[2 if kind == "surety_bond" else customer % 2],
        "issuer_reference": f"SB-{7_000 + 10 * customer + instrument}",
        "renews": "no" if customer else "yes",
        "notice_days": "" if customer else 60,
    }


def _path(profile: Profile, terms: list[Period], chance: random.Random) -> Path:
    home = random.Random(profile.name).choice(list(REGIONS))
    plants = [name for name in LOCATIONS if not name.endswith(("HUB", "LOAD"))]
    if profile.kind == "utility":
        ends = [chance.choice(plants), f"{home}.LOAD"]
    elif profile.kind == "generator":
        ends = [f"{home}.WIND{chance.choice('12')}", f"{chance.choice(list(REGIONS))}.HUB"]
    else:
        ends = chance.sample(LOCATIONS, 2)
    return Path(ends[0], ends[1], str(chance.choice(terms)), chance.choice(list(TimeOfUse)))


def _purchase(
    profile: Profile, path: Path, book: PriceBook, chance: random.Random
) -> dict[str, object]:
    converted = 0.6 if profile.kind == "utility" else 0
    origin = chance.choices(["self_convert", "bilateral", "auction"], [converted, 0.08, 0.5])[0]
    (quote,) = book.quotes([path])
    price = to_cents(quote.mean_price * quote.hours * Decimal(chance.randint(70, 120)) / 100)
    mw = Decimal(chance.randint(20, 600)) / 10
    return {"mw": mw, "origin": origin, "clearing_price": price if origin == "auction" else ""}


def _charge(profile: Profile, day: date) -> dict[str, object]:
    cents = round(random.Random(f"{profile.code} {day}").gauss(400, 2_500) * profile.tcrs)
    return {
        "charge_id": f"{profile.code[:3]}-{day:%Y%m%d}",
        "customer": profile.code,
        "operating_day": day,
        "amount": Decimal(cents) / 100,
    }
