from argparse import ArgumentParser
from collections import defaultdict
from datetime import date
from typing import Any

import pyarrow as pa

from core.files.kinds import Load
from core.files.tables.rows import Row, read_rows, without_repeats
from core.files.tables.sources import find_sources
from core.jobs.progress import terminal_bars
from core.management.base import DeskCommand, add_output_flags, chosen_format
from core.reports.columns import TEXT, table_of
from core.reports.exports import json_rows, write_table, write_workbook
from core.reports.options import day_option
from core.values.problems import Problem, Refused, counted, listed, unknown
from credit.columns import TCR_COLUMNS, holding_of, with_sound_paths
from credit.policy import policy_on
from credit.presentation import PORTFOLIO_SCHEMA, TCR_SCHEMA, portfolio_row, tcr_row
from credit.rules.holdings import Holding
from credit.rules.portfolio import value_portfolio
from credit.rules.quotes import PriceBook
from market.loaders import MonthlyHours
from market.pricefiles.history import FileHistory
from market.rules.calendar import ONE_DAY
from market.rules.prices import Market

Results = dict[str, pa.Table]
Holdings = dict[str, list[Holding]]


class Command(DeskCommand):
    help = "Work out portfolio requirements (5A.3) from files alone, with no database."
    parts = ["customers", "tcrs"]

    def add_arguments(self, parser: ArgumentParser) -> None:
        paths: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "PATH"}
        add = parser.add_argument
        add("--prices", required=True, help="Day-ahead price files, folders or zips.", **paths)
        add("--eis", help="Imbalance prices, for hours with no MCC at all (5A.2.2).", **paths)
        add("--tcrs", required=True, metavar="FILE", help="As for `load tcrs`.")
        add("--as-of", required=True, metavar="DAY", help="The day of the calculation.")
        add("--settled-through", metavar="DAY", help="By default the day before.")
        add(
            "--accept-proxy",
            action="append",
            default=[],
            metavar="LOCATION",
            help="Price it by the proxy however many hours it lacks.",
        )
        add("--set", action="append", default=[], metavar="NAME=VALUE", help="A policy setting.")
        add("--show", choices=self.parts, help="Print only this part. CSV holds one part.")
        MonthlyHours.add_flags(parser)
        add_output_flags(parser)

    def handle(self, **options: Any) -> None:
        as_of, settled = _days(options)
        policy, load = policy_on(as_of, overrides=options["set"]), Load()
        rows = _tcr_rows(options["tcrs"], load)
        history = _history(options, load)
        holdings: Holdings = defaultdict(list)
        for row in with_sound_paths(rows, history.listings, load.problems):
            holdings[row["customer"]].append(holding_of(row))
        load.problems.refuse_if_any()
        self.tell(load.notes)
        results = self.assess(holdings, PriceBook(history, as_of, policy), settled, options)
        self.print(results, {"as_of": str(as_of), "settled_through": str(settled)}, options)

    def assess(
        self, holdings: Holdings, book: PriceBook, settled: date, options: dict[str, Any]
    ) -> Results:
        everyone = [holding for held in holdings.values() for holding in held]
        book.quotes([each.path for each in everyone if each.path.term.last_day > settled])
        if ended := [each.tcr_id for each in everyone if each.path.term.last_day <= settled]:
            self.tell(
                [f"{counted(len(ended), 'TCR')} fully settled, so left out: {listed(ended)}."]
            )
        portfolios = {
            code: value_portfolio(holdings[code], book, settled) for code in sorted(holdings)
        }
        customers = ({"customer": code, **portfolio_row(each)} for code, each in portfolios.items())
        tcrs = (
            {"customer": code, **tcr_row(t)} for code, each in portfolios.items() for t in each.tcrs
        )
        return {
            "customers": table_of({"customer": TEXT} | PORTFOLIO_SCHEMA, customers),
            "tcrs": table_of({"customer": TEXT} | TCR_SCHEMA, tcrs),
        }

    def print(self, results: Results, days: dict[str, Any], options: dict[str, Any]) -> None:
        form, part = chosen_format(options), options["show"]
        if part and part not in results:
            raise Refused(f"--show {part}: there is no such part without --submission.")
        if part or form == "csv":
            self.show(results[part or "customers"], options, part or "customers")
        elif form == "json":
            self.show(results["customers"], options, "", whole=days | self.nested(results))
        else:
            with self.output(options) as write:
                if form == "xlsx":
                    write_workbook(results, write)
                    return
                for number, table in enumerate(results.values()):
                    write(b"\n" * bool(number))
                    write_table(table, form, write, title="")

    def nested(self, results: Results) -> dict[str, Any]:
        customers: dict[str, dict[str, Any]] = {
            row["customer"]: row | {"tcrs": []} for row in json_rows(results["customers"])
        }
        for row in json_rows(results["tcrs"]):
            customers[row.pop("customer")]["tcrs"].append(row)
        return {"customers": list(customers.values())}


def _days(options: dict[str, Any]) -> tuple[date, date]:
    as_of, given = day_option("--as-of", options["as_of"]), options["settled_through"]
    settled = day_option("--settled-through", given) if given else as_of - ONE_DAY
    if settled > as_of:
        raise Refused(f"--settled-through: {settled} is after the as-of day, {as_of}.")
    return as_of, settled


def _tcr_rows(path: str, load: Load) -> list[Row]:
    problems, notes = load.problems, load.notes
    rows = [
        row
        for file in find_sources([path])
        for row in read_rows(file, TCR_COLUMNS, problems, notes)
    ]
    return without_repeats(rows, ["tcr_id"], problems, notes)


def _history(options: dict[str, Any], load: Load) -> FileHistory:
    history, reading = FileHistory(), Load(notes=load.notes)
    hours = MonthlyHours.read(options)["monthly_hours"]
    with terminal_bars() as reading.progress:
        for market, flag in ((Market.DAY_AHEAD, "prices"), (Market.IMBALANCE, "eis")):
            try:
                history.read(find_sources(options[flag] or []), market, reading, hours)
            except Refused as refusal:
                raise Refused(*load.problems.in_order(), *refusal.problems) from None
    for location in options.get("accept_proxy", ()):
        if location not in history.listings:
            message = unknown("location", location, history.listings)
            raise Refused(Problem(message, column="--accept-proxy"))
        history.accept_proxy(location)
    return history
