import re
from contextlib import suppress
from decimal import Decimal

from auctions.models import Auction
from core.loading import Load, TableLoader, changes, loaders
from core.services.audit import audit
from core.services.locks import lock
from core.tables.cells import Number, OneOf
from core.tables.dates import parse_time
from core.tables.rows import Column, Row
from market import cells

AUCTION = Column("auction", "The auction's name.", example="2027-06")
TERMS = ("periods", "opens", "closes", "kind", "round")


def period_list(text: str) -> str:
    """Each period may be one word or two, as in `Jun_27 July 2027`."""
    words, periods = re.split(r"[\s,;|]+", text[:2_000].strip(" ,;|")), set()
    while words:
        word = words.pop(0)
        with suppress(ValueError):
            periods.add(cells.period(word))
            continue
        periods.add(cells.period(f"{word} {words.pop(0) if words else ''}"))
    return " ".join(map(str, sorted(periods)))


@loaders.register
class AuctionLoader(TableLoader):
    name = "auctions"
    title = "Auctions"
    help = "Auctions and their bidding windows. Each round is a row, with a name of its own."
    permission = "auctions.add_auction"
    identity = ("auction",)
    columns = (
        AUCTION,
        Column("periods", "Those on sale, separated by spaces.", period_list, example="Jun_27"),
        Column(
            "opens",
            "Central time, unless it has an offset.",
            parse_time,
            example="2027-05-10 08:00",
        ),
        Column(
            "closes",
            "A bare date is the midnight that starts it.",
            parse_time,
            example="2027-05-12 17:00",
        ),
        Column(
            "kind",
            "annual or monthly. By default monthly for one period.",
            OneOf(Auction.Kind.values),
            True,
        ),
        Column("round", "By default 1.", Number(0, Decimal(1), Decimal(99)), True, example="1"),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock(
            *(
                f"auction {pk}"
                for pk in Auction.objects.filter(cleared=None).values_list("pk", flat=True)
            )
        )
        known = Auction.objects.in_bulk([row["auction"] for row in rows], field_name="name")
        for row in rows:
            given = {name: row[name] for name in TERMS if row[name] is not None}
            if row["closes"] <= row["opens"]:
                load.problems.add(row.problem("closes", "is not after the auction opens."))
            elif (auction := known.get(row["auction"])) is None:
                kind = Auction.Kind.ANNUAL if " " in row["periods"] else Auction.Kind.MONTHLY
                auction = Auction.objects.create(name=row["auction"], **{"kind": kind} | given)
                audit("auction.added", auction, by=load.by)
                load.counts["added"] += 1
            elif changed := changes(row, {name: getattr(auction, name) for name in given}, load):
                _update(auction, row, changed, load)


def _update(auction: Auction, row: Row, changed: list[str], load: Load) -> None:
    in_use = auction.submissions.pending().values_list("items__period", flat=True)
    if auction.cleared:
        load.problems.add(
            row.problem(changed[0], f"cannot be changed, because {auction} has cleared.")
        )
    elif dropped := sorted(set(in_use).difference(row["periods"].split())):
        load.problems.add(
            row.problem("periods", f"leaves out {dropped[0]}, which has approved items.")
        )
    else:
        terms = {name: row[name] for name in changed}
        Auction.objects.filter(pk=auction.pk).update(**terms)
        audit("auction.changed", auction, by=load.by, **terms)
