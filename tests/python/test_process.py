"""The package leaves its process and its folder as they were, and commands do without pandas."""

import pytest

from tests.running import ROOT

EVERY_CALL = """
import sys
import pandas as pd
import tariffdesk

prices = tariffdesk.read_prices(sys.argv[1])
path = {"source": ["B"], "sink": "A", "period": "Jun_26", "class": "ON"}
tcrs = pd.DataFrame(path | {"tcr_id": "T", "customer": "C", "mw": 10, "origin": "bilateral"})
bid = {"Bid ID": 1, "Type": "BUY", "Bid Curve[1](MW)": 1, "Bid Curve[1]($/MW)": 0}
result = tariffdesk.assess(
    prices, tcrs, "2026-05-12", submission=pd.DataFrame(path | bid), policy={"netting_share": 1}
)
assert result.customers.portfolio_requirement[0] == 7040
assert result.items.requirement[0] == 704
assert len(tariffdesk.reference_prices(prices, "2026-05-12", "Jun_26", "ON")) == 2
assert len(tariffdesk.backtest(prices, "2025-06-01", "2025-06-30")) == 4
try:
    tariffdesk.assess(prices, tcrs, "2026-05-12", policy={"no_such": 1})
except tariffdesk.Refused:
    pass
"""
OWN_PROJECT = """
import django
from django.conf import settings

settings.configure(INSTALLED_APPS=["django.contrib.contenttypes"], TIME_ZONE="Asia/Tokyo")
django.setup()
"""
BEFORE = """
import decimal, gc, logging, os, sys, threading

def state():
    handlers, context = logging.root.handlers[:], repr(decimal.getcontext())
    return dict(os.environ), gc.get_threshold(), handlers, context, threading.active_count()

before = state()
"""
AFTER = """
from django.conf import settings

assert state() == before
assert not settings.configured
assert not {"django.db", "celery", "config"} & set(sys.modules)
"""


@pytest.mark.parametrize(
    "script",
    [BEFORE + EVERY_CALL + AFTER + OWN_PROJECT, OWN_PROJECT + EVERY_CALL],
    ids=["before Django is set up", "inside another project"],
)
def test_every_call_works_in_silence_and_leaves_no_file(
    fresh_python, price_folder, tmp_path, script
):
    done = fresh_python("-c", script, price_folder)
    assert (done.stdout, done.stderr) == ("", "")
    assert list(tmp_path.iterdir()) == []


def test_settings_that_are_named_but_not_loaded_stay_unloaded(fresh_python, price_folder):
    fresh_python("-c", BEFORE + EVERY_CALL + AFTER, price_folder, DJANGO_SETTINGS_MODULE="absent")


def test_an_environment_variable_changes_a_limit(fresh_python, price_folder):
    script = "import sys, tariffdesk\ntry: tariffdesk.read_prices(sys.argv[1])\n"
    script += "except tariffdesk.Refused as refusal: print(refusal)"
    done = fresh_python("-c", script, price_folder, TARIFFDESK_MAX_LOCATIONS="1")
    assert "(TARIFFDESK_MAX_LOCATIONS)" in done.stdout


def test_a_command_imports_no_pandas_but_leaves_it_usable(
    fresh_python, price_folder, tcrs, tmp_path
):
    tcrs.to_csv(tmp_path / "tcrs.csv", index=False)
    script = f"""
import runpy, sys
runpy.run_path({str(ROOT / "manage.py")!r}, run_name="__main__")
assert "pandas" not in sys.modules
import pyarrow
assert pyarrow.table({{"a": [1]}}).to_pandas().shape == (1, 1)
"""
    line = ("assess", "--prices", price_folder, "--tcrs", "tcrs.csv", "--as-of", "2026-05-12")
    assert "11,560.00" in fresh_python("-c", script, *line).stdout
