from collections import defaultdict
from datetime import timedelta

import pyarrow as pa

from core.reports.columns import INTEGER, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Options
from core.values import clock
from core.values.problems import counted
from market.rules.calendar import first_hour, hours_of, operating_day
from monitoring.models import Area, BindingHour, Study

LEAST_HOURS, YEAR = 500, 365
SCHEMA = {"name": TEXT, "kind": TEXT, "binding_hours": INTEGER, "at_that_rate_a_year": INTEGER}
SCHEMA |= dict.fromkeys(("pivotal_suppliers", "designated", "finding"), TEXT)


@reports.register
class ConstrainedAreaReport(Report):
    name = "constrained-areas"
    title = "Frequently Constrained Areas"
    help = "Binding hours over twelve months, and pivotal suppliers, for each constraint and area."
    permission = "monitoring.view_area"
    when_empty = "No binding constraints are loaded for these months."

    class options(Options):
        day = Day(initial=clock.today, help_text="The last day of the twelve months.")

    def build(self, request: Request) -> pa.Table:
        day = request.options["day"]
        first = day - timedelta(days=YEAR - 1)
        hours, pivotal = defaultdict[str, set[int]](set), dict[str, set[str]]()
        loaded = BindingHour.objects.filter(
            hour__gte=first_hour(first), hour__lt=hours_of(day).stop
        )
        for hour, name in loaded.values_list("hour", "constraint").iterator():
            hours[name].add(hour)
        for found in Study.objects.filter(day__range=(first, day)).values_list(
            "pivotal", flat=True
        ):
            for name, suppliers in found.items():
                pivotal.setdefault(name, set()).update(suppliers)
        if not (days := len({operating_day(hour) for hour in set().union(*hours.values())})):
            return table_of(SCHEMA, [])
        request.notes.append(
            f"Binding constraints are loaded for {counted(days, 'day')} of the {YEAR}."
        )
        areas = list(Area.objects.all())
        subjects = [(each.name, "area", each.names, each.is_designated(day)) for each in areas]
        covered = {name for each in areas if each.is_designated(day) for name in each.names}
        subjects += [(name, "constraint", {name}, name in covered) for name in hours]
        rows = []
        for name, kind, names, is_designated in subjects:
            count = len(set().union(*(hours.get(each, ()) for each in names)))
            tested = [pivotal[each] for each in names if each in pivotal]
            suppliers = sorted(set().union(*tested)) if tested else None
            rows.append(
                {
                    "name": name,
                    "kind": kind,
                    "binding_hours": count,
                    "at_that_rate_a_year": count * YEAR // days,
                }
                | {
                    "pivotal_suppliers": None
                    if suppliers is None
                    else ", ".join(suppliers) or "none"
                }
                | {
                    "designated": "yes" if is_designated else "no",
                    "finding": _finding(count, count * YEAR // days, suppliers),
                }
            )
        return table_of(
            SCHEMA,
            sorted(
                rows, key=lambda row: (row["kind"], -int(str(row["binding_hours"])), row["name"])
            ),
        )


def _finding(hours: int, expected: int, suppliers: list[str] | None) -> str:
    if expected < LEAST_HOURS:
        return "under 500 hours"
    if not suppliers:
        return "needs a pivotal supplier test" if suppliers is None else "no pivotal supplier"
    return "qualifies" if hours >= LEAST_HOURS else "qualifies at that rate"
