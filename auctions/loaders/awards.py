from collections import defaultdict
from decimal import Decimal

from auctions.drafts.items import POINT_MW
from auctions.loaders.auctions import AUCTION
from auctions.models import Auction
from auctions.services.awards import Result, approved_items, lock_auctions, post_awards
from core.loading import Load, TableLoader, loaders
from core.problems import quoted, unknown
from core.tables.rows import Column, Row
from credit.columns import AUCTION_PRICE, CUSTOMER
from credit.models import Customer
from credit.rules.submissions import ItemType


@loaders.register
class AwardLoader(TableLoader):
    name = "awards"
    title = "Awards"
    help = (
        "An auction's whole results. Loading them closes and clears it: awards become TCRs, offers "
        "reduce holdings, and everything pending is released. An item that is left out won nothing."
    )
    permission = "auctions.add_award"
    update_help = "Reverse the results that were posted, and post these in their place."
    identity = ("bid_id", "customer", "auction")
    columns = (
        AUCTION,
        CUSTOMER,
        Column("bid_id", "An approved item of that customer's.", example="1"),
        Column("mw", "The MW awarded, which may be 0.", POINT_MW, example="10.0"),
        Column(
            "clearing_price",
            "In $/MW. A self-conversion needs none.",
            AUCTION_PRICE,
            True,
            example="150.00",
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        auctions, by_auction = Auction.objects.in_bulk(field_name="name"), defaultdict(list)
        for row in rows:
            if row["auction"] in auctions:
                by_auction[auctions[row["auction"]]].append(row)
            else:
                load.problems.add(
                    row.problem("auction", unknown("auction", row["auction"], auctions))
                )
        lock_auctions(list(by_auction))
        results = {auction: _results(auction, own, load) for auction, own in by_auction.items()}
        load.problems.refuse_if_any()
        for auction, awarded in results.items():
            if _posted(auction) == {
                (each.item.pk, each.mw, each.clearing_price) for each in awarded
            }:
                load.counts["auction(s) unchanged"] += 1
            elif auction.postings.exists() and not load.update:
                message = (
                    f"{auction} has cleared. To post all its results afresh, load with --update."
                )
                load.problems.add(by_auction[auction][0].problem("auction", message))
            else:
                load.result = post_awards(auction, awarded, by=load.by)
                load.counts[
                    "auction(s) corrected" if load.result.corrects else "auction(s) cleared"
                ] += 1
                load.counts["award(s) posted"] += len(awarded)

    def address_of(self, load: Load) -> str:
        return load.result.get_absolute_url() if load.result else ""


def _results(auction: Auction, rows: list[Row], load: Load) -> list[Result]:
    items = {(item.submission.customer.code, item.bid_id): item for item in approved_items(auction)}
    customers, results = set(Customer.objects.values_list("code", flat=True)), []
    for row in rows:
        if row["customer"] not in customers:
            load.problems.add(
                row.problem("customer", unknown("customer", row["customer"], customers))
            )
        elif (item := items.get((row["customer"], row["bid_id"]))) is None:
            message = (
                f"{row['customer']} has no approved item {quoted(row['bid_id'])} in {auction}."
            )
            load.problems.add(row.problem("bid_id", message))
        elif row["mw"] > item.mw:
            load.problems.add(
                row.problem("mw", f"{row['mw']} is more than the item's {item.mw} MW.")
            )
        elif row["mw"] and row["clearing_price"] is None and item.type != ItemType.SELF_CONVERT:
            load.problems.add(
                row.problem("clearing_price", "is empty. A bid or an offer needs it.")
            )
        elif row["mw"]:
            results.append(Result(item, row["mw"], row["clearing_price"]))
    return results


def _posted(auction: Auction) -> set[tuple[int, Decimal, Decimal | None]] | None:
    posting = auction.postings.first()
    return set(posting.awards.values_list("item", "mw", "clearing_price")) if posting else None
