from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

import msgspec
import pyarrow as pa

from auctions import answers
from auctions.assessment import SUMS, read_items, submission_tables
from core.files.tables.sources import Source
from credit.assessment import Holdings
from credit.management.commands.assess import Command as PortfolioCommand
from credit.rules.quotes import PriceBook
from credit.rules.submissions import (
    ItemType,
    Submission,
    requirement_if_won,
    value_submission,
)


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
        notes: list[str] = []
        items = read_items(Source.from_path(Path(options["submission"])), holdings, book, notes)
        self.tell(notes)
        value = value_submission(Submission(0, items), book)
        sums = {name: getattr(value, name) for name in SUMS}
        if_won = [
            requirement_if_won(item, quote.reference_price, book.policy)
            if item.type == ItemType.BUY
            else None
            for item, quote in zip(items, book.quotes([each.path for each in items]), strict=True)
        ]
        self.answer = sums | {"items": list(map(answers.item_answer, items, value.items, if_won))}
        return results | submission_tables(items, value)

    def nested(self, results: dict[str, pa.Table]) -> dict[str, Any]:
        own = {"submission": msgspec.to_builtins(self.answer)} if self.answer else {}
        return super().nested(results) | own
