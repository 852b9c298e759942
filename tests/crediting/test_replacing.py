"""Roll-overs, redirects, and service that is cut short. The target is 15 MW."""

import pytest

from core.values.problems import Refused
from tests.crediting.builders import build_upgrade, correct, credits, long, reserve, short, void

pytestmark = pytest.mark.django_db

ORIGINAL = long("F", "S0", 10, 1)


def paying():
    return {name: credit for name, credit in credits().items() if credit}


def of(earlier):
    return {"replaces": earlier, "customer": "D"}


def test_redirected_mw_return_to_the_stack_when_the_redirect_ends():
    build_upgrade()
    reserve(
        ORIGINAL,
        long("R", "S0", 15, -1, customer="D"),
        long("away", "S1", 10, 0, stop="2022-06-01", **of("R")),
        long("room", "S2", 10, -1, stop="2022-06-01"),
        long("full", "S3", 10, -1),
    )
    assert paying() == {"full": "350.00"}  # 700 × 10 ÷ 20


def test_a_redirect_pays_for_impact_beyond_that_of_its_own_mw():
    build_upgrade()
    reserve(long("F", "S0", 100, "0.1", customer="D"), long("X", "S1", 20, "0.6", **of("F")))
    assert paying() == {"X": "450.00"}  # 12 − 2 MW, of 20, × 900


def test_impact_carried_over_from_before_the_original_study_stays_out_of_the_stack():
    build_upgrade()
    reserve(
        ORIGINAL,
        long("old", "S-1", 50, -1, customer="D", stop="2021-01-01"),
        long("again", "S1", 55, -1, start="2021-01-01", stop="2022-01-01", **of("old")),
        long("once more", "S2", 55, -1, start="2022-01-01", **of("again")),
        long("fits", "S2", 10, -1),
        long("over", "S3", 10, -1),
    )
    assert paying() == {"over": "350.00"}


def test_the_original_studys_service_stays_covered_through_a_term_that_ended_before_service():
    build_upgrade(in_service="2022-01-01")
    reserve(
        long("F", "S0", 10, 1, customer="D", stop="2021-01-01"),
        long("second", "S1", 15, 1, start="2021-01-01", stop="2022-01-01", **of("F")),
        long("third", "S2", 15, 1, start="2022-01-01", **of("second")),
    )
    assert paying() == {"third": "333.33"}  # Only the 5 MW that nobody has paid for, of 15.


def test_a_short_redirect_pays_beyond_its_predecessor_and_in_full_after_that_stops():
    build_upgrade()
    later = {"queued": "2021-05-02", "start": "2021-06-01 12:00", "stop": "2021-06-02 12:00"}
    reserve(short("T", 10, "0.4", customer="D"), short("X", 10, "0.6", **later, **of("T")))
    assert paying() == {"T": "40.00", "X": "40.00"}  # 2 MW for half its hours, and 6 for the rest.


def test_a_short_redirect_takes_its_own_mw_out_of_the_stack_for_its_own_hours():
    build_upgrade()
    morning, evening = {"stop": "2021-06-01 12:00"}, {"start": "2021-06-01 12:00"}
    reserve(
        long("R", "S0", 15, -1, customer="D"),
        short("X", 10, 0, **morning, **of("R")),
        short("fits", 10, -1, queued="2021-05-02", **morning),
        short("over", 10, -1, queued="2021-05-02", **evening),
    )
    assert paying() == {"over": "100.00"}
    void("reservations", "X")
    assert paying() == {"fits": "100.00", "over": "100.00"}


def test_short_service_that_rolls_over_pays_for_its_own_hours():
    build_upgrade()
    next_day = {"start": "2021-06-02", "stop": "2021-06-03"}
    reserve(short("T", 1, 1, customer="D"), short("X", 1, 1, **next_day, **of("T")))
    assert paying() == {"T": "10.00", "X": "10.00"}


def test_a_cut_counts_the_hours_of_its_profile_and_can_be_made_again_or_undone():
    build_upgrade()
    reserve(service := short("T", 16, 1, profile="on_peak"))
    for stop, credit in (("06-01 14:00", "80.00"), ("06-01 10:00", "40.00"), ("06-02", "160.00")):
        correct("reservations", service | {"stop": f"2021-{stop}"})
        assert paying() == {"T": credit}


def test_a_rate_that_is_given_with_a_new_stop_is_for_the_new_term():
    build_upgrade()
    reserve(service := short("T", 1, 1))
    correct("reservations", service | {"stop": "2021-06-01 12:00", "rate": 7})
    assert paying() == {"T": "7.00"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([long("X", "S1", 1, 1, replaces="R")], "only its own customer"),
        ([long(name, "S1", 6, 1, **of("R")) for name in "XY"], "X and Y would replace some of"),
        (
            [
                long(name, "S1", 1, 1, start="2040-01-01", stop="2045-01-01", **of("R"))
                for name in "XY"
            ],
            "X and Y would replace some of",
        ),
        ([short("X", 1, 1, **of("Y")), short("Y", 1, 1, **of("X"))], "each replace the other"),
        ([short("X", 1, 1, start="2019-06-01", stop="2019-06-02", **of("R"))], "stops before R"),
    ],
)
def test_a_wrong_replacement_is_refused(rows, message):
    build_upgrade()
    reserve(long("R", "S0", 10, 1, customer="D"))
    with pytest.raises(Refused, match=f"replaces: .*{message}"):
        reserve(*rows)


def test_a_predecessor_cannot_be_corrected_out_from_under_its_successors():
    build_upgrade()
    earlier = long("R", "S0", 10, 1, customer="D")
    reserve(earlier, *(long(name, "S1", 5, 1, **of("R")) for name in "XY"))
    for change in ({"mw": 9}, {"customer": "E"}):
        with pytest.raises(Refused, match="cannot change so while it is replaced by X"):
            correct("reservations", earlier | change)
