"""An invented customer that grows as GreenHat did, and the auction prices that give it away.

It buys ever more of one path at just under its reference price, so the tariff asks nothing of it.
Meanwhile each new auction prices that path lower.
"""

from datetime import date, timedelta
from decimal import Decimal
from itertools import permutations

from core.values.money import to_cents
from credit.rules.quotes import Path, PriceBook
from credit.services.accounts import basis_on
from demo.files import load_rows
from demo.prices import LOCATIONS, NEWCOMER
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period

CODE = "TUMBLEWEED"
MW_BOUGHT = {35: 60, 28: 90, 21: 150, 14: 300, 7: 450}
"""By how many days ago."""
SHARE_OF_ITS_PRICE = {33: "1", 24: "0.9", 16: "0.6", 5: "0.25"}
"""What each auction paid for its path, by how many days ago that was."""
MONTHS_AUCTIONED = 3


class Tumbleweed:
    def __init__(self, today: date) -> None:
        self.today, self.book = today, basis_on(today).book
        self.path, reference_price = _best_path(self.book, Period.containing(today).month_after(2))
        self.price = to_cents(reference_price * Decimal("0.95"))

    def sign_up(self) -> None:
        details = {"name": "Tumbleweed Sample Holdings", "email": "credit@tumbleweed.example"}
        load_rows("customers", [{"customer": CODE, **details}], CODE.lower())
        cash = {"kind": "cash", "amount": 50_000, "effective": self.today - timedelta(days=100)}
        load_rows("security", [{"security_id": "TUM-S1", "customer": CODE, **cash}], CODE.lower())

    def live(self, day: date) -> None:
        days_ago = (self.today - day).days
        if mw := MW_BOUGHT.get(days_ago):
            terms = dict(zip(("source", "sink", "period", "class"), self.path, strict=True))
            bought = {"mw": mw, "origin": "auction", "clearing_price": self.price}
            row = {"tcr_id": f"TUM-{day:%m%d}", "customer": CODE, **terms, **bought}
            load_rows("tcrs", [row], str(day))
        if share := SHARE_OF_ITS_PRICE.get(days_ago):
            load_rows("clearing-prices", self._auction(day, Decimal(share)), str(day))

    def _auction(self, day: date, share: Decimal) -> list[dict[str, object]]:
        """Each location at its mean price over Tumbleweed's source, apart from that path's sink."""
        months = [Period.containing(self.today).month_after(n + 1) for n in range(MONTHS_AUCTIONED)]
        paths = [
            Path(self.path.source, name, str(month), time_of_use)
            for month in months
            for time_of_use in TimeOfUse
            for name in LOCATIONS
        ]
        return [
            {"auction": f"Generated {day}", "cleared": day, "location": path.sink}
            | {"period": path.period, "class": path.time_of_use}
            | {"price": to_cents(self.price * share if path == self.path else usual)}
            for path, quote in zip(paths, self.book.quotes(paths), strict=True)
            for usual in [quote.mean_price * quote.hours]
        ]


def _best_path(book: PriceBook, month: Period) -> tuple[Path, Decimal]:
    """The off-peak path with the highest reference price."""
    old = [name for name in LOCATIONS if name != NEWCOMER]
    paths = [Path(*ends, str(month), TimeOfUse.OFF) for ends in permutations(old, 2)]
    prices = (quote.reference_price for quote in book.quotes(paths))
    return max(zip(paths, prices, strict=True), key=lambda each: each[1])
