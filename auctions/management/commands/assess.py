from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

import msgspec
import pyarrow as pa

from auctions import answers
from auctions.drafts.from_file import drafts_from_file
from auctions.drafts.items import offer_faults
from core.files.tables.sources import Source
from core.reports.columns import MONEY, table_of
from credit.management.commands.assess import Command as PortfolioCommand
from credit.management.commands.assess import Holdings
from credit.rules.holdings import FreeMegawatts
from credit.rules.quotes import PriceBook
from credit.rules.submissions import (
    Item,
    ItemType,
    Submission,
    requirement_if_won,
    value_submission,
)

SUMS = dict.fromkeys(("bids", "offers", "self_conversions", "requirement"), MONEY)


class Command(PortfolioCommand):
    """Adds --submission. With no database, it can check neither windows nor ARRs."""

    parts = [*PortfolioCommand.parts, "submission", "items"]
    answer: dict[str, Any] | None = None

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--submission", metavar="FILE", help="Also price this bid file.")

    def assess(
        self, holdings: Holdings, book: PriceBook, settled: date, options: dict[str, Any]
    ) -> dict[str, pa.Table]:
        results = super().assess(holdings, book, settled, options)
        if not options["submission"]:
            return results
        items = self._items(Source.from_path(Path(options["submission"])), holdings, book)
        value = value_submission(Submission(0, items), book)
        sums = {name: getattr(value, name) for name in SUMS}
        if_won = [
            requirement_if_won(item, quote.reference_price, book.policy)
            if item.type == ItemType.BUY
            else None
            for item, quote in zip(items, book.quotes([each.path for each in items]), strict=True)
        ]
        self.answer = sums | {"items": list(map(answers.item_answer, items, value.items, if_won))}
        table = answers.items_table(items, value.items).drop_columns("_place")
        return results | {"submission": table_of(SUMS, [sums]), "items": table}

    def nested(self, results: dict[str, pa.Table]) -> dict[str, Any]:
        own = {"submission": msgspec.to_builtins(self.answer)} if self.answer else {}
        return super().nested(results) | own

    def _items(self, file: Source, holdings: Holdings, book: PriceBook) -> list[Item]:
        notes: list[str] = []
        drafts = drafts_from_file(file, notes)
        tcrs = {holding.tcr_id: holding for held in holdings.values() for holding in held}
        free = FreeMegawatts(tcrs)
        for draft in drafts.well_formed(book.history.listings):
            if draft.tcr_id:
                drafts.blame(draft, offer_faults(draft, draft.tcr_id, free))
        drafts.problems.refuse_if_any()
        self.tell(notes)
        return [draft.as_item(tcrs.get(draft.tcr_id or "")) for draft in drafts.items]
