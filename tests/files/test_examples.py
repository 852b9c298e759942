"""The odd files of the reference material, each against its clean twin."""

import json
import shlex
from datetime import date
from pathlib import Path

import pytest
from django.core.management import CommandError
from django.db import transaction

from core.values import clock
from tests.helpers import daily_prices, run

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[3] / "shared/examples/files/cases.json"


def without_run(value):
    if isinstance(value, dict):
        return {k: without_run(v) for k, v in value.items() if k not in ("run", "as_of")}
    return list(map(without_run, value)) if isinstance(value, list) else value


class Trial:
    """Runs a case's commands on one file or another, and undoes each run."""

    def __init__(self, case, folder, prices):
        self.case, self.folder, self.names = (
            case,
            folder,
            {"cases": folder, "recent_prices": prices},
        )

    def run(self, line, file=""):
        path = self.folder / self.case["name"] / file
        return run(*(word.format(file=path, **self.names) for word in shlex.split(line)))

    def outcome(self, file):
        """Whether it was accepted, what the user was told, and the result."""
        with transaction.atomic():
            try:
                accepted, (printed, told) = True, self.run(self.case["command"], file)
            except CommandError as error:
                accepted, printed, told = False, "null", str(error)
            result = self.compared() if self.case["compare"] else json.loads(printed)
            transaction.set_rollback(True)
        return accepted, told, without_run(result)

    def compared(self):
        results = []
        for line in self.case["compare"]:
            try:
                printed = self.run(line)[0]
            except CommandError as error:
                printed = json.dumps(str(error))
            results += [json.loads(printed)] if "--format json" in line else []
        return results


def write_recent_prices(folder):
    last = clock.today().year - (clock.today().month < 3)
    for year in (last - 1, last):
        prices = {"LAKE": 1, "RIDGE": 2, "VALLEY": 4}
        text = daily_prices(date(year, 2, 1), date(year, 3, 1), lambda _, same=prices: same)
        (folder / f"{year}.csv").write_text(text)


def cases():
    found = json.loads(CASES.read_text())["cases"] if CASES.exists() else []
    absent = pytest.param(None, marks=pytest.mark.skip(reason="../shared is absent"))
    return [pytest.param(case, id=case["name"]) for case in found] or [absent]


@pytest.mark.parametrize("case", cases())
def test_an_odd_file_reads_like_its_clean_twin_or_says_why_not(case, db, tmp_path):
    if "{recent_prices}" in " ".join(case["setup"]):
        write_recent_prices(tmp_path)
    trial = Trial(case, CASES.parent, tmp_path)
    for line in case["setup"]:
        trial.run(line)

    clean_is_accepted, why, clean = trial.outcome(case["clean"])
    accepted, told, result = trial.outcome(case["odd"])

    assert clean_is_accepted, why
    has_word = any(word.lower() in told.lower() for word in case.get("words", ()))
    if case["expect"] == "noted":
        assert (accepted, has_word) == (True, True), told
    elif accepted:
        assert (case["expect"] != "refused", result) == (True, clean), told
    else:
        assert (case["expect"] != "same_as_clean", has_word) == (True, True), told
        assert result == (without_run(trial.compared()) if case["compare"] else None)
