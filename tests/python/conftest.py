"""Flat prices, on which every figure can be worked out by hand.

In each June, B is $1 above A. June 2026 has 22 weekdays, and so 352 on-peak hours. A to B is then
worth 352.00 a MW. B to A has a mean of −1 and a stress price of 1, and is worth −704.00.
"""

import os
import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

import tariffdesk
from tests.helpers import daily_prices
from tests.running import ROOT


@pytest.fixture(scope="session")
def price_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prices")
    for year in (2023, 2024, 2025):
        text = daily_prices(date(year, 6, 1), date(year, 6, 30), lambda _: {"A": 0, "B": 1})
        (folder / f"{year}.csv").write_text(text)
    return folder


@pytest.fixture(scope="session")
def prices(price_folder):
    return tariffdesk.read_prices(price_folder)


@pytest.fixture
def tcrs():
    """Their Holds are 3,520.00 and −14,080.00, and the first cost 1,000.00."""
    return pd.DataFrame(
        {
            "tcr_id": ["007", "NA"],
            "customer": "C",
            "source": ["A", "B"],
            "sink": ["B", "A"],
            "period": "Jun_26",
            "class": "ON",
            "mw": [10.0, 20.0],
            "origin": ["auction", "bilateral"],
            "clearing_price": [100.0, float("nan")],
        }
    )


@pytest.fixture
def fresh_python(tmp_path):
    """Runs Python in an empty folder that is also its home, with none of the desk's variables."""

    def run(*arguments, **variables):
        environment = {"PATH": os.environ["PATH"], "PYTHONPATH": str(ROOT)}
        environment |= dict.fromkeys(("HOME", "TMPDIR"), str(tmp_path))
        environment |= {"TARIFFDESK_HOME": str(tmp_path / "desk"), **variables}
        line = [sys.executable, *map(str, arguments)]
        done = subprocess.run(
            line, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done

    return run
