"""Plays seeded histories, and requires every invariant to hold in each.

By default it plays a few that between them have every kind of trouble. For the full check:

    SIMULATED_HISTORIES=2000 pytest -s tests/simulation/test_histories.py

SIMULATED_FIRST_SEED says where to start, so a seed that fails can be played alone. `-s` shows each
failure's events as it is found, and at the end a count of what happened.
"""

import os
from collections import Counter

import pytest

from tests.simulation.history import play

pytestmark = pytest.mark.slow

QUICK_SEEDS = [*range(20), 40, 992, 1387, 1420]
ONE_TWIN_IN = 20
ENOUGH_FOR_EVERYTHING = 200
MUST_HAPPEN = (
    "days with no run",
    "daily runs",
    "studies",
    "twins",
    "months begun priced",
    "months begun stale",
    "deposits entered late",
    "deposits that take effect later",
    "instruments voided",
    "letters renewed",
    "letters replaced",
    "set-asides",
    "charges paid",
    "charges corrected",
    "prices corrected",
    "awards corrected",
    "notices issued",
    "notices paid in time",
    "notices cured",
    "notices reopened",
    "notices overdue",
    "notices defaulted",
    "notices accepted by the mail server",
    "checks with a notice undelivered",
    "checks with several notices open",
    "checks with a notice open while stale",
    "checks while short with no new money",
    "bids exported",
    "bids held out",
    "bids let in",
)


def chosen_seeds():
    if "SIMULATED_HISTORIES" not in os.environ:
        return QUICK_SEEDS
    first = int(os.environ.get("SIMULATED_FIRST_SEED", 0))
    return range(first, first + int(os.environ["SIMULATED_HISTORIES"]))


def test_the_invariants_hold_and_the_model_agrees_in_every_history(traveller):
    seeds = chosen_seeds()
    counts = Counter()
    failed = []
    for seed in seeds:
        history = play(seed, traveller, with_twin=seed % ONE_TWIN_IN == 0)
        counts += history.counts
        if history.faults:
            failed.append(seed)
            print(f"\n{history.report()}", flush=True)

    print(f"\nIn {len(seeds):,} histories:")
    for name, count in sorted(counts.items()):
        print(f"{count:8,} {name}")
    assert failed == []
    if seeds is QUICK_SEEDS or len(seeds) >= ENOUGH_FOR_EVERYTHING:
        assert [name for name in MUST_HAPPEN if not counts[name]] == []
