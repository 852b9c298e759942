"""The generated files of the manual's worked example, docs/example.md.

A desk drafts notices only for today, so the files are dated around the day on which they are
written. Their month always has 352 on-peak hours, which keeps every amount the same.
"""

from datetime import UTC, date, timedelta

from core.values.clock import central
from market.rules.calendar import TimeOfUse, hour_start, hours_of
from market.rules.periods import Period

ON_PEAK_HOURS = 352
AFTERNOON = range(15, 19)
"""Hours ending 15 to 18, when the line into the city is fullest."""
ENERGY_PRICE = 20


def example_files(today: date) -> dict[str, str]:
    """Each file's text, by its name."""
    period = _coming_month(today)
    recent = period.latest_before(today)
    distant = recent.latest_before(recent.first_day)
    security = "security_id,customer,kind,amount,effective\n"
    return {
        "prices/recent.csv": _prices(recent, usual=2, afternoon=10),
        "prices/distant.csv": _prices(distant, usual=2, afternoon=6),
        "customers.csv": "customer,name\nPRAIRIE,Prairie Power (generated)\n",
        "tcrs.csv": (
            "tcr_id,customer,source,sink,period,class,mw,origin,clearing_price\n"
            f"T1,PRAIRIE,CITY,WIND,{period},ON,10,bilateral,\n"
            f"T2,PRAIRIE,WIND,CITY,{period},ON,5,auction,800\n"
        ),
        "security.csv": f"{security}S1,PRAIRIE,cash,30000,{today}\n",
        "charges.csv": (
            "charge_id,customer,operating_day,amount,status\n"
            f"C1,PRAIRIE,{today - timedelta(days=14)},1720,invoiced\n"
        ),
        "deposit.csv": f"{security}S2,PRAIRIE,cash,14000,{today}\n",
    }


def _coming_month(today: date) -> Period:
    month = Period.containing(today).month_after(1)
    while month.hours(TimeOfUse.ON) != ON_PEAK_HOURS:
        month = month.month_after(1)
    return month


def _prices(month: Period, *, usual: int, afternoon: int) -> str:
    """A month of hours in SPP's daily layout. CITY has these MCCs, in $/MWh, and WIND has none."""
    lines = ["GMTIntervalEnd,Settlement Location,LMP,MLC,MCC"]
    for hour in (hour for day in month.days for hour in hours_of(day)):
        hour_ending = central(hour_start(hour)).hour + 1
        congestion = afternoon if hour_ending in AFTERNOON else usual
        stamp = f"{hour_start(hour + 1).astimezone(UTC):%m/%d/%Y %H:%M:%S}"
        lines.append(f"{stamp},WIND,{ENERGY_PRICE},0,0")
        lines.append(f"{stamp},CITY,{ENERGY_PRICE + congestion},0,{congestion}")
    return "\n".join(lines) + "\n"
