from datetime import date

import time_machine

from tests.helpers import daily_prices, load, text_of


@time_machine.travel("2026-06-05 18:00Z")
def test_the_calendar_names_missing_and_partial_days(staff):
    def prices(start):
        return {} if start.day == 3 else {"A": 1}  # A UTC day spans two operating days.

    load("prices", daily_prices(date(2026, 6, 1), date(2026, 6, 4), prices))
    text = text_of(staff.get("/prices/coverage/"))
    assert "Missing: 2026-06-05, 2024-06-01 to 2026-05-31." in text
    assert "Partial: 2026-06-02 to 2026-06-03." in text
