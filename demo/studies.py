"""A few stored studies, so that their pages have something to show."""

from datetime import date

from core.jobs.queue import enqueue, perform
from market.rules.periods import Period


def run_studies(today: date) -> None:
    last_month = Period.containing(today).month_after(-1)
    span = {"from": str(last_month.month_after(-3).first_day), "to": str(last_month.last_day)}
    for report in ("backtest", "customer-backtest", "policy-comparison"):
        perform(enqueue("study", report=report, options=span).pk)
    perform(enqueue("forecast", key=str(today), as_of=today).pk)
