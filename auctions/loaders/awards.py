"""The `awards` file: an auction's results, or a correction of them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from auctions.drafts.items import POINT_MW
from auctions.loaders.auctions import AUCTION
from auctions.models import Auction, Award, Posting, Submission, SubmissionItem
from auctions.services.award_checks import price_doubts
from auctions.services.awards import Result, post_awards, standing_posting, take_back, tcrs_won
from auctions.services.bidders import items_in, lock_auctions
from auctions.services.exports import export_of, exported_items
from core.access.audit import Actor
from core.files.kinds import Load, ReadFile, TableLoader, loaders
from core.files.tables.rows import Column, Row
from core.models import FileOutcome
from core.reports.options import Known, Options
from core.storage.bulk import matching
from core.storage.compression import pack, unpack
from core.values import clock
from core.values.policy import current_version
from core.values.problems import Problem, quoted, unknown
from credit.columns import AUCTION_PRICE, CUSTOMER, OBLIGATIONS, TCR_ID
from credit.models import Customer, HoldingEntry
from credit.policy import policy_on
from credit.rules.submissions import ItemType

Key = tuple[str, str]
"""A customer's code and a bid's id."""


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
        Column(
            "bid_id", "An exported item of that customer's.", example="1", assumes=(OBLIGATIONS,)
        ),
        Column(
            "mw",
            "The MW awarded, which may be 0.",
            POINT_MW,
            example="10.0",
            also=("awarded", "cleared", "mw awarded", "mw cleared", "award", "quantity", "qty"),
            unit="MW",
        ),
        Column(
            "clearing_price",
            "In $/MW. A self-conversion needs none.",
            AUCTION_PRICE,
            True,
            example="150.00",
            also=("auction clearing price", "acp", "cleared price", "price"),
            unit="$/MW",
        ),
        Column(
            "tcr_id",
            "The clearing engine's name for the TCR.",
            TCR_ID,
            optional=True,
            stored_in="credit.Tcr.tcr_id",
        ),
    )

    class options(Options):
        auction = Known(
            Auction, "name", required=False, help_text="Clears it even if the file has no rows."
        )

    def scope_of(self, rows: list[Row], load: Load) -> str:
        """Once an auction's awards are voided, their file is new again."""
        names = {row["auction"] for row in rows}
        voided = Posting.objects.filter(auction__name__in=names).exclude(voided=None).first()
        return f"after posting {voided.pk}" if voided else ""

    def store(self, parsed: list[ReadFile], load: Load) -> None:
        if any(rows for _, _, rows in parsed):
            super().store(parsed, load)
        elif load.options.get("auction"):
            self.store_rows([], load)
        else:
            load.warn("There are no awards here. To clear an auction with none, name the auction.")

    def store_rows(self, rows: list[Row], load: Load) -> None:
        by_auction = _by_auction(rows, load)
        lock_auctions(list(by_auction))
        results = {auction: _results(auction, own, load) for auction, own in by_auction.items()}
        load.problems.refuse_if_any()
        load.keys, posted = [auction.name for auction in results], list[int]()
        for auction, awarded in results.items():
            earlier = standing_posting(auction)
            if earlier and _is_same(earlier, list(awarded)):
                load.counts["auction(s) unchanged"] += 1
            elif earlier and not load.update:
                message = (
                    f"{auction} has cleared. To post all its results afresh, load with --update."
                )
                own = by_auction[auction]
                load.problems.add(own[0].problem("auction", message) if own else Problem(message))
            else:
                _warn(auction, awarded, earlier, load)
                load.result = post_awards(auction, list(awarded), by=load.by, reason=load.reason)
                posted.append(load.result.pk)
                load.counts["auction(s) corrected" if earlier else "auction(s) cleared"] += 1
                load.counts["award(s) posted"] += len(awarded)
        for file in load.files:
            FileOutcome.objects.create(file=file, done=pack(posted))

    def state_of(self, keys: Sequence[str]) -> object:
        postings = Posting.objects.standing().filter(auction__name__in=keys)
        return dict(postings.values_list("auction__name", "pk"))

    def undo(self, outcome: FileOutcome, reason: str, by: Actor) -> str:
        postings = Posting.objects.filter(pk__in=unpack(outcome.done))
        return " ".join(take_back(posting, reason, by=by) for posting in postings)

    def address_of(self, load: Load) -> str:
        return load.result.get_absolute_url() if load.result else ""


def _by_auction(rows: list[Row], load: Load) -> dict[Auction, list[Row]]:
    auctions, named = Auction.objects.in_bulk(field_name="name"), load.options.get("auction")
    found: dict[Auction, list[Row]] = defaultdict(list, {named: []} if named else {})
    for row in rows:
        if (auction := auctions.get(row["auction"])) is None:
            load.problems.add(row.problem("auction", unknown("auction", row["auction"], auctions)))
        elif named and auction != named:
            load.problems.add(
                row.problem("auction", f"is {auction}, but this load is for {named}.")
            )
        else:
            found[auction].append(row)
    return found


def _results(auction: Auction, rows: list[Row], load: Load) -> dict[Result, Row]:
    export_of(auction, by=load.by)
    items = {_key(item): item for item in exported_items(auction)}
    customers, results = set(Customer.objects.values_list("code", flat=True)), {}
    for row in rows:
        if row["customer"] not in customers:
            message = unknown("customer", row["customer"], customers)
            load.problems.add(row.problem("customer", message))
        elif (item := items.get((row["customer"], row["bid_id"]))) is None:
            if fault := _not_exported(auction, row):
                load.problems.add(row.problem("bid_id", fault))
        elif problem := _problem_with(row, item):
            load.problems.add(problem)
        elif row["mw"]:
            own_name = None if item.tcr_id else row["tcr_id"]
            results[Result(item, row["mw"], row["clearing_price"], own_name)] = row
    _check_names(auction, results, load)
    return results


def _key(item: SubmissionItem) -> Key:
    return item.submission.customer.code, item.bid_id


def _not_exported(auction: Auction, row: Row) -> str:
    """An item that never went to the engine may be listed only as having won nothing."""
    sent = items_in(auction).filter(
        submission__customer__code=row["customer"], bid_id=row["bid_id"]
    )
    fault = f"{row['customer']} has no approved item {quoted(row['bid_id'])} in {auction}"
    if (item := sent.last()) is None:
        return f"{fault}."
    if not row["mw"]:
        return ""
    submission = item.submission
    if submission.status == Submission.Status.APPROVED:
        return f"{fault}'s export: {submission} was let in later. Issue a new version first."
    status = submission.get_status_display().lower()
    return f"{fault}: {submission} is {status}, and was not exported. {submission.note}".strip()


def _problem_with(row: Row, item: SubmissionItem) -> Problem | None:
    if row["mw"] > item.mw:
        return row.problem("mw", f"{row['mw']} is more than the item's {item.mw} MW.")
    if row["mw"] and row["clearing_price"] is None and item.type != ItemType.SELF_CONVERT:
        return row.problem("clearing_price", "is empty. A bid or an offer needs it.")
    return None


def _check_names(auction: Auction, results: Mapping[Result, Row], load: Load) -> None:
    """The engine's TCR ids must be new, or those that this auction's earlier results gave."""
    named = {result: row for result, row in results.items() if result.tcr_id}
    held = HoldingEntry.objects.standing().select_related("tcr")
    entries = matching(held, "tcr__tcr_id", (result.tcr_id for result in named))
    own = {tcr.tcr_id for tcr in tcrs_won(standing_posting(auction)).values()}
    taken = {entry.tcr.tcr_id for entry in entries} - own
    for result, row in named.items():
        if result.tcr_id in taken:
            load.problems.add(row.problem("tcr_id", f"{result.tcr_id} is another TCR's id."))
        taken.add(row["tcr_id"])


def _is_same(posting: Posting, results: Sequence[Result]) -> bool:
    posted = set(posting.awards.values_list("item", "mw", "clearing_price"))
    if posted != {(each.item.pk, each.mw, each.clearing_price) for each in results}:
        return False
    won = tcrs_won(posting)
    return all(each.tcr_id == won[each.item.pk].tcr_id for each in results if each.tcr_id)


def _warn(
    auction: Auction, results: Mapping[Result, Row], earlier: Posting | None, load: Load
) -> None:
    if auction.status in ("upcoming", "open"):
        until = clock.written(auction.closes)
        load.warn(f"{auction} is still open, until {until}. Loading its awards closes it now.")
    policy = policy_on(clock.central(auction.ends).date(), current_version())
    for result, doubt in price_doubts(list(results), policy):
        load.warn(results[result].problem("clearing_price", doubt))
    for result, row in results.items():
        item = result.item
        if item.submission.status == Submission.Status.REVOKED:
            load.warn(row.problem("bid_id", f"{item.submission} was revoked after the export."))
        if item.tcr and row["tcr_id"] not in (None, item.tcr.tcr_id):
            load.warn(
                row.problem("tcr_id", f"is not {item.tcr}, which this item offers and sells.")
            )
    names = {result.item.pk: result.tcr_id for result in results}
    for winner, tcr in tcrs_won(earlier).items():
        if winner not in names or names[winner] not in (None, tcr.tcr_id):
            load.warn(f"This correction removes TCR {tcr}.")
    sales = earlier.awards.exclude(item__tcr=None) if earlier else Award.objects.none()
    for sale in sales.select_related("item__tcr", "item__submission__customer"):
        if sale.item_id not in names:
            seller, sold = sale.item.submission.customer, sale.item.tcr
            load.warn(f"This correction removes {seller}'s sale of {sale.mw} MW of TCR {sold}.")
