from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest

from commitment.rules.pricing import price
from commitment.rules.search import commit
from core.values.policy import settings_on
from monitoring.api.bodies import CostsSerializer
from monitoring.rules.costs import mitigated_offer
from monitoring.rules.mitigation import Reference, mitigate
from monitoring.rules.must_offer import must_offer_penalty
from monitoring.rules.offers import Prices, conduct, failed_parameters
from monitoring.rules.power import local_market_power, pivotal_suppliers
from monitoring.rules.screens import Operation, uneconomic_signs, withholding
from tests.commitment.builders import TRIANGLE, one_hour, read, unit


def flat(energy=0, start_up=0, no_load=0, spinning=0):
    return Prices([(D(200), D(energy))], D(start_up), D(no_load), {"spinning": D(spinning)})


def failed(offer, cost, is_manual=False, is_in_area=False):
    return [
        each.part
        for each in conduct(offer, cost, is_manual=is_manual, is_in_area=is_in_area)
        if each.is_failed
    ]


@pytest.mark.parametrize(
    ("part", "cost", "limit", "where"),
    [
        ("energy", 40, "50", {}),
        ("energy", 40, "47", {"is_in_area": True}),
        ("energy", 40, "44", {"is_in_area": True, "is_manual": True}),
        ("energy", 1, "24.99", {}),
        ("start_up", 1000, "1250", {"is_in_area": True}),
        ("no_load", 100, "110", {"is_manual": True}),
        ("spinning", 20, "25", {"is_in_area": True}),
        ("spinning", 0, "9.99", {}),
    ],
)
def test_conduct_fails_a_cent_above_its_limit(part, cost, limit, where):
    assert failed(flat(**{part: limit}), flat(**{part: cost}), **where) == []
    assert failed(flat(**{part: D(limit) + D("0.01")}), flat(**{part: cost}), **where) == [part]


def test_curves_are_compared_at_every_megawatt():
    cost = replace(flat(), curve=[(D(100), D(30)), (D(200), D(60))])
    assert failed(replace(cost, curve=[(D(100), D(37)), (D(200), D(75))]), cost) == []
    assert failed(replace(cost, curve=[(D(99), D(37)), (D(200), D(75))]), cost) == ["energy"]


LEVELS = {
    "start_time": D(1),
    "min_run": D(1),
    "min_down": D(1),
    "min_economic": D(40),
    "max_economic": D(100),
}


@pytest.mark.parametrize(
    ("within", "beyond", "is_manual"),
    [
        ({"min_run": "3.9"}, {"min_run": 4}, False),
        (
            {"start_time": "2.9", "min_run": 3, "min_down": 3},
            dict.fromkeys(("start_time", "min_run", "min_down"), 3),
            False,
        ),
        ({"min_economic": "79.9"}, {"min_economic": 80}, False),
        ({"min_economic": "49.9"}, {"min_economic": 50}, True),
        ({"max_economic": "50.1"}, {"max_economic": 50}, False),
    ],
)
def test_a_parameter_fails_at_its_threshold(within, beyond, is_manual):
    for offered, expected in ((within, set()), (beyond, set(beyond))):
        assert (
            set(
                failed_parameters(
                    {k: D(v) for k, v in offered.items()}, LEVELS, is_manual=is_manual
                )
            )
            == expected
        )


def offer_for(technology, **costs):
    base = {
        "heat_rates": [{"mw": 50, "heat_rate": 8}, {"mw": 100, "heat_rate": 10}],
        "performance_factor": "1.1",
        "vom": 2,
    }
    base |= {
        "fuel_price": 3,
        "transport_cost": "0.5",
        "emission_rate": 100,
        "allowance_price": "0.005",
        "no_load": {"fuel": 100, "vom": 1},
    }
    base |= {
        "start_up": {
            "fuel": 200,
            "station_service": 5,
            "station_service_rate": 30,
            "vom": 40,
            "labour": 60,
        }
    }
    given = CostsSerializer(data=base | costs)
    assert given.is_valid(), given.errors
    return mitigated_offer(given.validated_data, technology)[0]


def test_the_cost_formulas():
    """Fuel comes to 3 + 0.5 + 0.5 = $4 an mmBtu."""
    reserves = {
        "spinning": {"fuel": 100, "maintenance": 20, "condensing_power": 30, "mw": 50},
        "supplemental": {"labour": 40, "mw": 80},
    }
    reserves["regulation_up"] = {
        "heat_rate": 1,
        "vom": 2,
        "uncompensated": 3,
        "opportunity_cost": 4,
    }
    offer = offer_for("combustion_turbine", opportunity_cost=1, **reserves)
    assert offer.curve == [(50, D("38.20")), (100, 47)]
    assert (offer.start_up, offer.no_load) == (880 + 150 + 100, 550)
    assert offer.reserves == {
        "spinning": 3,
        "supplemental": D("0.5"),
        "regulation_up": 10,
        "regulation_down": 0,
    }
    assert offer_for("steam", **reserves).reserves["spinning"] == 0
    assert (
        offer_for("steam", no_load={"heat_input_at_minimum": 600, "min_economic": 60}).no_load
        == 2640 - 50 * D("37.2") - 10 * 46
    )
    assert (offer_for("wind").start_up, offer_for("wind").no_load) == (0, 0)


@pytest.mark.parametrize(
    ("day", "dollars"),
    [((2014, 8, 31), 5), ((2014, 9, 1), 15), ((2015, 2, 28), 15), ((2015, 3, 1), 25)],
)
def test_the_impact_threshold_is_dated(day, dollars):
    assert settings_on(date(*day), 0)["impact_threshold"] == dollars


def solve(case):
    return price(commit(case, gap=0))


def behind_the_line(offer, more=(), case=(), **terms):
    """With 100 MW of load, bus 3 must make 10 MW itself."""
    resources = (
        unit("A", 0, 200, 10, bus=1, status="self"),
        unit("B", 0, 200, offer, bus=3, **terms),
        *more,
    )
    return read(one_hour(100, *resources, **dict(case)), TRIANGLE)


def outcome(case, **reference):
    return mitigate(case, {"B": Reference(flat(40), **reference)}, D(25), solve).findings[1].outcome


def test_the_impact_test_fails_a_cent_above_its_threshold():
    area = {"area": {"1-3"}}
    assert outcome(behind_the_line(65), **area) == "no impact"
    assert outcome(behind_the_line(65.01), **area) == "mitigated"
    assert outcome(behind_the_line(65.01), has_exemption=True, **area) == "excepted"
    assert outcome(behind_the_line(65.01), area={"1-2"}) == "no market power"


def test_a_make_whole_payment_alone_can_fail_the_impact_test():
    """B makes 10 MWh, so $250 of start-up is $25 a MWh."""
    assert [outcome(behind_the_line(40, start_up=cost), area={"1-3"}) for cost in (250, 251)] == [
        "no impact",
        "mitigated",
    ]


def test_a_manual_commitment_is_mitigated_with_no_impact():
    order = {"manual": [{"id": "B", "hours": [1], "reason": "Voltage", "recovery": "local"}]}
    assert [outcome(behind_the_line(offer, case=order)) for offer in (44, 44.01)] == [
        "passed",
        "mitigated",
    ]


@pytest.mark.parametrize(("factor", "has_power"), [(-0.05, True), (-0.0499, False)])
def test_local_market_power_starts_at_minus_five_percent(factor, has_power):
    pricing = solve(behind_the_line(40))
    pricing.binding[0].factors[1] = factor
    assert bool(local_market_power(pricing, 1, None)) == has_power


def test_a_supplier_is_pivotal_only_if_the_others_cannot_relieve_the_line():
    def pivotal(rival_mw):
        return pivotal_suppliers(
            solve(behind_the_line(40, [unit("C", 0, rival_mw, 50, bus=3, no_load=1)]))
        )["1-3"]

    assert ("B" in pivotal(9.9), "B" in pivotal(10)) == (True, False)


@pytest.mark.parametrize(
    ("net", "withheld", "penalty"),
    [
        (900, [(50, 30)], 0),
        (899, [(50, 30)], 30),
        (800, [(30, 20), (10, 60)], 1200),
        (880, [(30, 20), (10, 60)], 600),
        (800, [(50, -5)], 0),
        (0, [], 0),
    ],
)
def test_the_must_offer_penalty(net, withheld, penalty):
    assert (
        must_offer_penalty(D(1000), D(net), [(D(mw), D(lmp)) for mw, lmp in withheld]).penalty
        == penalty
    )


def test_uneconomic_production_from_both_sides():
    base = Operation(
        "G",
        D(100),
        D(105),
        D(5),
        curve=[(D(200), D(20))],
        mitigated_curve=[(D(200), D(40))],
        levels=LEVELS,
    )
    assert list(uneconomic_signs(base)) == []
    for change in (
        {"output_mw": D("105.1")},
        {"curve": [(D(200), D("19.99"))]},
        {"parameters": {"min_run": D(4)}},
    ):
        assert len(list(uneconomic_signs(replace(base, **change)))) == 1


@pytest.mark.parametrize(
    ("terms", "capability", "fails"),
    [
        ({"withheld_mw": D(50)}, 1_000, False),
        ({"withheld_mw": D("50.1")}, 1_000, True),
        ({"withheld_mw": D(200)}, 9_000, False),
        ({"withheld_mw": D("200.1")}, 9_000, True),
        ({"withheld_mw": D(500), "excuse": "directed"}, 1_000, False),
        ({"withheld_mw": D(1), "area": {"L"}}, 1_000, True),
        ({"withheld_mw": D(500), "area": {"M"}}, 1_000, False),
        ({"output_mw": D(95)}, 1_000, False),
        ({"output_mw": D("94.9")}, 1_000, True),
        ({"output_mw": D(90), "is_deviation_exempt": True}, 1_000, False),
    ],
)
def test_physical_withholding_from_both_sides(terms, capability, fails):
    owned = [replace(Operation("G", D(100), D(100), D(5)), **terms)]
    assert bool(list(withholding(owned, D(capability), {"L"}))) == fails
    assert list(withholding(owned, D(capability), set())) == []


def test_a_unit_in_no_area_has_power_while_its_zone_binds():
    resources = unit("A", 0, 100, 10, zone="Z", status="self"), unit("B", 0, 100, 30, status="self")
    pricing = solve(read(one_hour(150, *resources, reserve_zones=[{"id": "Z", "reserve": 20}])))
    reasons = [local_market_power(pricing, row, None) for row in (0, 1)]
    assert reasons == [["3.1(2)(b): Reserve Zone Z binds"], []]


def test_load_reduction_is_costed_by_what_it_gives_up():
    costs = {"heat_rates": [{"mw": 10, "heat_rate": 0}], "vom": 0, "opportunity_cost": 120}
    given_up = {"curtailment_cost": 500, "hourly_cost": 30}
    offer = offer_for("load_reduction", load_reduction=given_up, **costs)
    assert (offer.curve, offer.start_up, offer.no_load) == ([(10, 120)], 500, 30)
