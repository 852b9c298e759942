from datetime import date
from decimal import Decimal

from core.access.audit import audit
from core.files.kinds import Load, changes, loaders
from core.files.tables.cells import Number
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from crediting.loaders.base import CreditingLoader
from crediting.models import Booking, InterestRate, Study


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

    def store_rows(self, rows: list[Row], load: Load) -> None:
        known = InterestRate.objects.in_bulk(field_name="start_date")
        for row in rows:
            if (rate := known.get(row["start_date"])) is None:
                InterestRate.objects.create(
                    start_date=row["start_date"], annual_rate_pct=row["annual_rate_pct"]
                )
                load.counts["added"] += 1
            elif changes(row, {"annual_rate_pct": rate.annual_rate_pct}, load):
                if Booking.objects.filter(day__gt=rate.start_date).exists():
                    load.problems.add(
                        row.problem(
                            "annual_rate_pct", "cannot be changed: credits booked since rest on it."
                        )
                    )
                InterestRate.objects.filter(pk=rate.pk).update(
                    annual_rate_pct=row["annual_rate_pct"]
                )
                audit("interest_rate.corrected", rate, by=load.by, to=row["annual_rate_pct"])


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

    def store_rows(self, rows: list[Row], load: Load) -> None:
        for row in rows:
            study, is_new = Study.objects.get_or_create(
                name=row["study"], defaults={"completed": row["completed"]}
            )
            if is_new:
                load.counts["added"] += 1
            elif changes(row, {"completed": study.completed}, load):
                if study.reservations.exclude(determination=None).exists():
                    load.problems.add(
                        row.problem("completed", "cannot be changed: the study has been judged.")
                    )
                Study.objects.filter(pk=study.pk).update(completed=row["completed"])
                audit("study.corrected", study, by=load.by, to=row["completed"])
