from decimal import Decimal
from pathlib import Path
from typing import Any

from commitment.management.base import CaseCommand
from commitment.readers.generators import read_grid_case
from commitment.rules.pricing import all_on, price
from commitment.tables import commitment_notes, pricing_tables
from core.files.tables.sources import Source
from core.management.base import chosen_format
from core.values.money import dollars
from core.values.problems import listed


class Command(CaseCommand):
    help = "Price a MATPOWER grid with all its generators running, or commit and price a JSON case."
    parts = ("prices", "binding", "reserves", "make-whole", "output")

    def handle(self, **options: Any) -> None:
        source, notes = Source.from_path(Path(options["path"])), list[str]()
        if source.suffix == ".json":
            schedule = self.schedule(options)
            whole = summary = price(schedule).summary()
            notes += [*commitment_notes(schedule.summary()), *summary["unmet"]]
        else:
            summary = price(all_on(read_grid_case(source, notes))).summary()
            if unmet := [each.removeprefix("hour 1: ") for each in summary["unmet"]]:
                raise source.refusal(
                    f"no dispatch meets its load within its limits: {listed(unmet)}."
                )
            whole = summary | {
                name: _only_hour(summary[name])
                for name in ("prices", "congestion", "output", "reserve_prices")
            }
        self.tell(notes)
        say = self.stdout.write if chosen_format(options) == "table" else self.stderr.write
        say(f"The dispatch costs {dollars(Decimal(summary['cost']))}.", style_func=str)
        self.show_parts(pricing_tables(summary), whole, options)


def _only_hour(figures: Any) -> Any:
    return (
        figures[0] if isinstance(figures, list) else {k: _only_hour(v) for k, v in figures.items()}
    )
