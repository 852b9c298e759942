from datetime import date

import pytest

from market import cells
from market.rules.business_days import business_days_after
from market.rules.calendar import TimeOfUse, class_hours, hours_in
from market.rules.periods import Period


@pytest.mark.parametrize(
    ("period", "on_peak", "off_peak"),
    [
        ("Jun_22", 352, 368),
        ("Nov_21", 336, 385),
        ("Mar_22", 368, 375),
        ("Dec_21", 368, 376),
        ("Dec_22", 336, 408),
        ("Winter_22", 1360, 1543),
    ],
)
def test_class_hours_of_a_period(period, on_peak, off_peak):
    assert [Period.named(period).hours(each) for each in TimeOfUse] == [on_peak, off_peak]


def test_days_have_23_24_or_25_hours():
    assert [hours_in(date(2022, *day)) for day in ((3, 13), (3, 14), (11, 6))] == [23, 24, 25]


def test_on_peak_is_hours_ending_7_to_22():
    hours_ending = class_hours(date(2022, 6, 1), TimeOfUse.ON).nonzero()[0] + 1
    assert hours_ending.tolist() == list(range(7, 23))


def test_saturday_holiday_leaves_friday_on_peak():
    assert class_hours(date(2021, 12, 24), TimeOfUse.ON).sum() == 16


def test_sunday_holiday_moves_to_monday():
    assert class_hours(date(2022, 12, 26), TimeOfUse.ON).sum() == 0


@pytest.mark.parametrize(
    ("period", "as_of", "recent"),
    [
        ("Jun_22", date(2022, 6, 30), "Jun_21"),
        ("Jun_22", date(2022, 7, 1), "Jun_22"),
        ("Jun_30", date(2022, 7, 1), "Jun_22"),
        ("Winter_22", date(2023, 3, 31), "Winter_21"),
        ("Winter_22", date(2023, 4, 1), "Winter_22"),
    ],
)
def test_the_recent_year_is_the_latest_one_completed(period, as_of, recent):
    assert str(Period.named(period).latest_before(as_of)) == recent


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Jun_22", ["jun_22", "June 2022", "2022-06", "Jun-22", "6/2022", "2022-06-01", "44713"]),
        ("Winter_22", ["Winter 2022-23", "winter 2022", "Winter 22/23", "WINTER_2022_2023"]),
        ("Fall_22", ["Fall 2022", "2022 Fall"]),
    ],
)
def test_periods_as_people_write_them(name, spellings):
    assert {str(cells.period(text)) for text in spellings} == {name}


@pytest.mark.parametrize("text", ["Summer_22", "Winter 2022-24", "2022-13", "2022-06-15", "Jun"])
def test_a_doubtful_period_is_refused(text):
    with pytest.raises(ValueError, match="expected a month or a season"):
        cells.period(text)


@pytest.mark.parametrize(
    ("received", "due"),
    [((11, 25), (11, 30)), ((7, 2), (7, 6)), ((10, 10), (10, 14)), ((12, 24), (12, 29))],
)
def test_second_business_day_after(received, due):
    assert business_days_after(date(2026, *received), 2) == date(2026, *due)


def test_a_closure_is_no_business_day():
    assert business_days_after(date(2026, 11, 25), 2, [date(2026, 11, 27)]) == date(2026, 12, 1)
