from argparse import ArgumentParser
from datetime import date
from typing import Any

import pyarrow as pa

from core.files.reading import Reading
from core.files.tables.sources import find_sources
from core.jobs.progress import terminal_bars
from core.management.base import DeskCommand, add_output_flags, chosen_format
from core.reports.exports import json_rows, write_table, write_workbook
from core.values.problems import Refused
from credit import assessment
from credit.assessment import Holdings
from credit.policy import policy_on
from credit.published_files import read_assignments
from credit.rules.quotes import PriceBook
from market.loaders import MonthlyHours
from market.pricefiles.history import FileHistory
from market.rules.prices import Market

Results = dict[str, pa.Table]


class Command(DeskCommand):
    help = "Work out portfolio requirements (5A.3) from files alone, with no database."
    parts = ["customers", "tcrs", "months"]

    def add_arguments(self, parser: ArgumentParser) -> None:
        paths: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "PATH"}
        add = parser.add_argument
        add("--prices", help="Day-ahead price files, folders or zips.", **paths)
        add(
            "--published",
            nargs="+",
            action="extend",
            metavar="PERIOD=FILE",
            help="Take a period's reference prices from SPP's published file.",
        )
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
        if not (options["prices"] or options.get("published")):
            raise Refused("Give --prices, or --published for each period that is held.")
        as_of, settled = assessment.read_days(options["as_of"], options["settled_through"])
        policy = policy_on(as_of, overrides=options["set"])
        reading = Reading()
        rows = assessment.read_tcr_rows(find_sources([options["tcrs"]]), reading)
        history = _history(options, reading)
        published = read_assignments(options.get("published") or [], reading.notes)
        book = assessment.book_of(history, as_of, policy, published)
        holdings = assessment.holdings_by_customer(rows, book.locations, reading.problems)
        self.tell(reading.notes)
        results = self.assess(holdings, book, settled, options)
        self.print(results, {"as_of": str(as_of), "settled_through": str(settled)}, options)

    def assess(
        self, holdings: Holdings, book: PriceBook, settled: date, options: dict[str, Any]
    ) -> Results:
        notes: list[str] = []
        portfolios = assessment.value_customers(holdings, book, settled, notes)
        self.tell(notes)
        results = {
            "customers": assessment.customers_table(portfolios),
            "tcrs": assessment.tcrs_table(portfolios, book),
        }
        if options.get("show") == "months":  # They are printed only when asked for.
            results["months"] = assessment.months_table(portfolios)
        return results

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


def _history(options: dict[str, Any], tcr_reading: Reading) -> FileHistory:
    history, reading = FileHistory(), Reading(tcr_reading.notes)
    hours = MonthlyHours.read(options)["monthly_hours"]
    with terminal_bars() as reading.progress:
        for market, flag in ((Market.DAY_AHEAD, "prices"), (Market.IMBALANCE, "eis")):
            try:
                history.read(find_sources(options[flag] or []), market, reading, hours)
            except Refused as refusal:
                raise Refused(*tcr_reading.problems.in_order(), *refusal.problems) from None
    for location in options.get("accept_proxy", ()):
        history.accept_proxy(location)
    return history
