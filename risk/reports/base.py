"""What the long studies share."""

from core.reports.kinds import Report
from core.reports.options import Day, Options
from risk.services.cases import last_whole_month


class LongStudy(Report):
    permission = "risk.view_study"
    own_page = "new-study"


class Span(Options):
    from_ = Day(
        label="From",
        initial=lambda: last_whole_month().month_after(-5).first_day,
        help_text="A day of the first month.",
    )
    to = Day(initial=lambda: last_whole_month().last_day, help_text="A day of the last month.")
