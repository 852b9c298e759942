"""Files of interest rates and of studies."""

from datetime import date
from decimal import Decimal

from core.files.kinds import Load, changes, loaders
from core.files.tables.cells import Number
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from crediting.loaders.base import CreditingLoader, by_name
from crediting.models import InterestRate, Study
from crediting.services.corrections import Changes

LOWEST_LIKELY_PERCENT = Decimal("0.25")


def quarter_start(text: str) -> date:
    if (day := parse_day(text)).day != 1 or day.month % 3 != 1:
        raise ValueError("expected the first of January, April, July or October")
    return day


@loaders.register
class InterestRateLoader(CreditingLoader):
    name = "interest-rates"
    title = "Interest rates"
    help = "Quarterly rates under 18 CFR 35.19a, for sponsors' balances."
    permission = "crediting.add_interestrate"
    identity = ("start_date",)
    columns = (
        Column(
            "start_date",
            "The quarter's first day.",
            quarter_start,
            example="2026-07-01",
            also=("quarter start", "effective", "date", "from"),
        ),
        Column(
            "annual_rate_pct",
            "In percent a year.",
            Number(4, Decimal(0), Decimal(100)),
            example="6.75",
            also=("interest rate", "annual interest rate", "rate"),
            unit="% or % a year",
        ),
    )

    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        known = {each.start_date: each for each in InterestRate.objects.all()}
        for row in rows:
            if 0 < (percent := row["annual_rate_pct"]) < LOWEST_LIKELY_PERCENT:
                message = f"is {percent.normalize():f}% a year. For 6.75%, write 6.75, not 0.0675."
                load.warn(row.problem("annual_rate_pct", message))
            if (rate := known.get(row["start_date"])) is None:
                InterestRate.objects.create(
                    start_date=row["start_date"], annual_rate_pct=row["annual_rate_pct"]
                )
                load.counts["added"] += 1
            elif changes(row, {"annual_rate_pct": rate.annual_rate_pct}, load):
                noted.to_rate(rate, "An interest rate was corrected")
                rate.annual_rate_pct = row["annual_rate_pct"]
                rate.save()


@loaders.register
class StudyLoader(CreditingLoader):
    name = "studies"
    title = "Studies"
    help = "Aggregate Transmission Service Studies. Long-term service is judged a study at a time."
    permission = "crediting.add_study"
    identity = ("study",)
    columns = (
        Column(
            "study",
            "Its name.",
            example="AG1",
            also=("aggregate study", "name"),
            stored_in="crediting.Study.name",
        ),
        Column(
            "completed",
            "The day it is completed.",
            parse_day,
            example="2026-01-01",
            also=("completion", "date completed", "date"),
        ),
    )

    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        known = by_name(Study.objects.all())
        for row in rows:
            if (study := known.get(row["study"])) is None:
                study = Study.objects.create(name=row["study"], completed=row["completed"])
                if study.completed <= noted.open_day:
                    noted.to_study(study, "A study was recorded late")
                load.counts["added"] += 1
            elif changes(row, {"completed": study.completed}, load):
                study.completed = row["completed"]
                study.save()
                noted.to_study(study, "A study's date was corrected")
