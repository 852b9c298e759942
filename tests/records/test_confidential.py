"""A preview shows the Market Monitor's figures and records only to the monitor."""

from decimal import Decimal

import pytest

from core.files.kinds import Load, load_files, loaders
from tests.helpers import daily_prices, source
from tests.monitoring.builders import load_row
from tests.monitoring.test_penalties import DAY, PLANT, oblige, offer, price


@pytest.mark.parametrize("role", ["manager", "monitor"])
def test_a_corrected_price_shows_the_penalty_that_it_moves_only_to_the_monitor(as_role, role):
    """A is 40 MW short of its obligation, so it owes 1,200 at $30 and 1,600 at $40."""
    price(30)
    load_row("resources", resource="G", owner="A", **PLANT)
    oblige("A")
    offer(50)
    loader = loaders["prices"]
    file = source("new.csv", daily_prices(DAY, DAY, lambda _: {"G1": 40}))
    asked = Load(loader.options.read({"market": "da"}), True, dry_run=True, by=as_role(role).user)
    effect = load_files(loader, [file], asked).effect
    figures = [each.rows["A"][0] for each in effect.readings if "penalties" in each.labels[0]]
    moves = [(pair.before, pair.after) for pair in figures]
    assert moves == [(Decimal(1_200), Decimal(1_600))] * (role == "monitor")
    assert any("Penalty" in each.fields for each in effect.changes) == (role == "monitor")
