"""The `auctions` file: what each auction sells, and when its window is open."""

import re
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

from auctions.models import Auction
from auctions.services.bidders import lock_auctions
from auctions.services.close import undo_close
from core.files.kinds import Load, TableLoader, changes, loaders
from core.files.tables.cells import Number, OneOf
from core.files.tables.dates import parse_time
from core.files.tables.rows import Column, Row
from core.records.observing import needs_approval
from core.values import clock
from core.values.problems import counted
from market import cells
from market.rules.periods import Period

AUCTION = Column(
    "auction",
    "The auction's name.",
    example="2027-06",
    also=("market name", "name"),
    stored_in="auctions.Auction.name",
)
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
        Column(
            "periods",
            "Those on sale, separated by spaces.",
            period_list,
            example="Jun_27",
            also=("period",),
        ),
        Column(
            "opens",
            "Central time, unless it has an offset.",
            parse_time,
            example="2027-05-10 08:00",
            also=("open", "opening", "window opens", "start"),
        ),
        Column(
            "closes",
            "A bare date is the midnight that starts it.",
            parse_time,
            example="2027-05-12 17:00",
            also=("close", "closing", "window closes", "end"),
        ),
        Column(
            "kind",
            "annual or monthly. By default monthly for one period.",
            OneOf(Auction.Kind.values),
            True,
            also=("auction type", "type"),
        ),
        Column(
            "round",
            "By default 1.",
            Number(0, Decimal(1), Decimal(99)),
            True,
            example="1",
            also=("auction round",),
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock_auctions(list(Auction.objects.filter(cleared=None)))
        known = Auction.objects.in_bulk([row["auction"] for row in rows], field_name="name")
        for row in rows:
            given = {name: row[name] for name in TERMS if row[name] is not None}
            if row["closes"] <= row["opens"]:
                load.problems.add(row.problem("closes", "is not after the auction opens."))
            elif (auction := known.get(row["auction"])) is None:
                _check_periods(row, load)
                kind = Auction.Kind.ANNUAL if " " in row["periods"] else Auction.Kind.MONTHLY
                Auction.objects.create(name=row["auction"], **{"kind": kind} | given)
                load.counts["added"] += 1
            elif changed := changes(row, {name: getattr(auction, name) for name in given}, load):
                _update(auction, row, changed, load)


def _check_periods(row: Row, load: Load) -> None:
    """A period in the past is most often a slip in its year."""
    closes = clock.central(row["closes"])
    last_day_open = (closes - timedelta(microseconds=1)).date()
    for period in map(Period.named, row["periods"].split()):
        by_the_close = f"by the close, {clock.written(closes)}"
        if period.last_day < closes.date():
            load.problems.add(row.problem("periods", f"{period} has ended {by_the_close}."))
        elif period.first_day <= last_day_open:
            load.warn(row.problem("periods", f"{period} has begun {by_the_close}."))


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
    elif "closes" in changed and (export := auction.exports.standing().first()):
        message = (
            f"cannot be changed, because {auction} has closed, and {export} has been made. To take "
            "more bids, load a further round under a new name. If the export will not be used, "
            f"clear {auction} with no awards, which releases its submissions."
        )
        load.problems.add(row.problem("closes", message))
    else:
        if {"periods", "closes"}.intersection(changed):
            _check_periods(row, load)
        if "closes" in changed and auction.tested and row["closes"] > clock.now():
            load.warn(row.problem("closes", f"opens {auction} again, although it has closed."))
            needs_approval(f"It opens {auction} again, although it has closed.")
            undo_close(auction, "the auction was opened again.", by=load.by)
        elif "closes" in changed and row["closes"] <= clock.now():
            _warn_of_a_past_close(auction, row, load)
        terms = {name: row[name] for name in changed}
        Auction.objects.filter(pk=auction.pk).update(**terms)


def _warn_of_a_past_close(auction: Auction, row: Row, load: Load) -> None:
    if not auction.tested:
        load.warn(row.problem("closes", f"is in the past, so this closes {auction} at once."))
    if later := auction.submissions.filter(received__gt=row["closes"]).count():
        message = f"is before {counted(later, 'submission')} that {auction} has already taken."
        load.warn(row.problem("closes", message))
