"""The stacks, drawn against the target."""

from datetime import date, timedelta

from core.reports.charts import Chart, Series
from core.values import clock
from crediting.rules.stack import Stacks
from crediting.services.stored import megawatts
from market.rules.calendar import first_hour, hour_start, operating_day

HOURLY_DAYS = timedelta(days=7)


def hours_from(day: date) -> tuple[int, int]:
    return first_hour(day), first_hour(day + HOURLY_DAYS)


def long_term_chart(stacks: Stacks, upgrade: int) -> Chart:
    studies = [study for study in stacks.studies if study.completed <= clock.today()]
    flows = {
        sign: [megawatts(stacks.long_term_stack(s, sign=sign)[upgrade]) for s in studies]
        for sign in (1, -1)
    }
    series = [
        Series("Reverse stack", flows[-1], "bars"),
        Series("Forward stack", flows[1], "line", "good"),
    ]
    labels = [study.name for study in studies]
    return Chart(
        "The long-term stack after each study",
        "Study",
        "MW",
        labels,
        series + _target(stacks, upgrade, len(labels)),
    )


def hourly_chart(stacks: Stacks, upgrade: int) -> Chart | None:
    hourly = stacks.hourly
    if upgrade not in hourly.rows:
        return None
    hours = range(hourly.start, hourly.stop)
    days = {operating_day(hour) for hour in hours}
    by_day = {day: stacks.long_term_stack(stacks.latest_study(day))[upgrade] for day in days}
    base = [by_day[operating_day(hour)] for hour in hours]
    whole = [
        each + short
        for each, short in zip(base, hourly.flows[hourly.rows[upgrade]].tolist(), strict=True)
    ]
    series = [
        Series("With short-term service", list(map(megawatts, whole)), "steps"),
        Series("Long-term", list(map(megawatts, base)), "steps", "muted"),
    ]
    labels = [
        f"{at.day} {at:%b %H}:00" for at in (clock.central(hour_start(hour)) for hour in hours)
    ]
    return Chart(
        "The hourly reverse stack",
        "Hour starting (Central)",
        "Reverse MW",
        labels,
        series + _target(stacks, upgrade, len(labels)),
    )


def _target(stacks: Stacks, upgrade: int, count: int) -> list[Series]:
    target = stacks.upgrades[upgrade].target
    return (
        [] if target is None else [Series("Target", [megawatts(target)] * count, "dashes", "bad")]
    )
