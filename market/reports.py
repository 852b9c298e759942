"""The reports of stored prices and of the calendar."""

import pyarrow as pa

from core.reports.columns import DAY, INTEGER, PRICE, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Choice, Day, Options
from core.values import clock
from core.values.money import from_units
from core.values.problems import counted
from market import cells
from market.models import Closure
from market.options import location_option, period_option
from market.rules import calendar
from market.rules.business_days import federal_reserve_holidays, is_business_day
from market.rules.prices import COMPONENTS, MISSING, PLACES, Market
from market.services.prices import history_at, latest_priced_day


@reports.register
class PricesReport(Report):
    name = "prices"
    title = "Prices"
    help = (
        "One location's hourly prices for an operating day, in $/MWh. A blank is a missing price."
    )
    permission = "market.view_priceblock"

    class options(Options):
        location = location_option()
        day = Day(
            initial=lambda: latest_priced_day() or clock.today(), help_text="The operating day."
        )
        market = Choice(cells.market_name, default=Market.DAY_AHEAD, help_text="By default da.")

    def build(self, request: Request) -> pa.Table:
        location = request.options["location"].name
        day, market = request.options["day"], request.options["market"]
        block = history_at().block(market, day)
        schema = {"hour_start": TEXT} | dict.fromkeys(COMPONENTS, PRICE)
        if block is None or location not in block.locations:
            request.notes.append(f"No {market.label} prices are stored for {location} on {day}.")
            return table_of(schema, [])
        row = block.locations.index(location)
        hours = zip(*(block.hourly(name).prices[row].tolist() for name in COMPONENTS), strict=True)
        rows = [
            {"hour_start": calendar.hour_start(hour).isoformat()}
            | {
                name: None if units == MISSING else from_units(units, PLACES)
                for name, units in zip(COMPONENTS, prices, strict=True)
            }
            for hour, prices in enumerate(hours, calendar.first_hour(day))
            if set(prices) != {MISSING}
        ]
        if absent := calendar.hours_in(day) - len(rows):
            request.notes.append(
                f"{counted(absent, 'hour')} of this day without prices, not shown."
            )
        return table_of(schema, rows)


@reports.register
class CalendarReport(Report):
    name = "calendar"
    title = "Calendar"
    help = "Each day of a period: its on-peak and off-peak hours, and whether it is a Business Day."
    permission = "market.view_closure"

    class options(Options):
        period = period_option()

    def build(self, request: Request) -> pa.Table:
        closures = dict(Closure.objects.values_list("day", "reason"))
        rows = [
            {
                "day": day,
                "weekday": f"{day:%A}",
                "on_peak_hours": int(calendar.class_hours(day, calendar.TimeOfUse.ON).sum()),
                "off_peak_hours": int(calendar.class_hours(day, calendar.TimeOfUse.OFF).sum()),
                "business_day": "yes" if is_business_day(day, closures) else "no",
                "closed_for": closures.get(day) or federal_reserve_holidays(day.year).get(day),
            }
            for day in request.options["period"].days
        ]
        schema = {"day": DAY, "weekday": TEXT, "on_peak_hours": INTEGER, "off_peak_hours": INTEGER}
        return table_of(schema | {"business_day": TEXT, "closed_for": TEXT}, rows)
