"""Each invariant fails when the first release's rule is put back, so none of them is idle.

Each test names the first seed at which its invariant fails. If the histories are changed, it goes
on searching from there, and only takes longer.
"""

from decimal import Decimal

import pytest

from auctions.services import close
from credit.rules.new_money import in_force
from credit.rules.notices import Cause, NewMoney, gains, still_called_for
from credit.services.notices import watch
from tests.simulation.history import play
from tests.simulation.invariants import Rule

pytestmark = pytest.mark.slow

MOST_HISTORIES_TRIED = 100


@pytest.fixture
def fails(traveller, monkeypatch):
    """Whether some history breaks the invariant, and is sound once the rule is mended."""

    def search(rule, first_seed):
        with_twin = rule is Rule.RUNS_CHANGE_NOTHING
        for seed in range(first_seed, first_seed + MOST_HISTORIES_TRIED):
            if rule in play(seed, traveller, with_twin=with_twin).faults:
                print(f"{rule.name} fails at seed {seed}.")
                monkeypatch.undo()
                return not play(seed, traveller, with_twin=with_twin).faults
        return False

    return search


def test_a_payer_falls_past_due_if_a_paid_invoice_is_not_new_money(fails, monkeypatch):
    monkeypatch.setattr(watch, "payments", lambda before, paid, unpaid: [])
    assert fails(Rule.PAYER_IS_NEVER_LATE, first_seed=1)


def test_a_short_customer_is_cured_if_a_replacement_is_new_money(fails, monkeypatch):
    def every_gain(before, account, day, open_notices):
        gained = gains(before.in_force, in_force(account, day))
        return [NewMoney(Cause.SECURITY, name, amount) for name, amount in gained.items()], []

    monkeypatch.setattr(watch, "new_security", every_gain)
    assert fails(Rule.NO_CURE_WITHOUT_MONEY, first_seed=3)


def test_notices_exceed_the_shortfall_if_they_fall_only_when_all_of_it_goes(fails, monkeypatch):
    def without_a_cap(calls, new_money, shortfall):
        return still_called_for(calls, new_money, Decimal(10**9) if shortfall else shortfall)

    monkeypatch.setattr(watch, "still_called_for", without_a_cap)
    assert fails(Rule.NOTICES_FIT_THE_SHORTFALL, first_seed=1)


def test_an_unsecured_bid_is_exported_if_the_close_makes_no_second_test(fails, monkeypatch):
    monkeypatch.setattr(close, "_test_bidder", lambda *arguments, **options: [])
    assert fails(Rule.EXPORTS_ARE_SECURED, first_seed=2)


def test_runs_change_an_outcome_if_days_with_no_run_are_never_reviewed(fails, monkeypatch):
    monkeypatch.setattr(watch, "_mornings", lambda *arguments, **options: [])
    assert fails(Rule.RUNS_CHANGE_NOTHING, first_seed=35)
