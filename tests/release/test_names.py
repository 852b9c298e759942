"""A program that imports a released name still finds it, and can call it as it did."""

import ast
import inspect
import subprocess
import sys
from copy import deepcopy
from datetime import date
from decimal import Decimal
from functools import reduce
from importlib import import_module
from pathlib import Path

import msgspec
import pytest
from django.apps import apps
from django.core.exceptions import ImproperlyConfigured

from compatibility import moved
from core.access import confidential
from core.jobs.queue import JobKind, job_kinds
from core.plugins import events
from core.plugins.registry import Registry
from credit.rules.portfolio import value_portfolio
from credit.rules.quotes import PriceBook
from credit.rules.transfers import Effect
from market.pricefiles.history import FileHistory
from tests.credit.builders import TARIFF, FixedPrices, holding
from tests.running import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:(.* is now |Read .* by name):DeprecationWarning")

STARTS_A_SERVER = ("config.gunicorn", "config.wsgi")


def fault_of(module, name, *parameters):
    try:
        found = reduce(getattr, name.split("."), import_module(module))
    except (ImportError, AttributeError) as error:
        return str(error)
    if not parameters:
        return ""
    signature = inspect.signature(found)
    in_order = [each for each in parameters if not each.startswith("*")]
    named = {each[1:]: None for each in parameters if each.startswith("*")}
    try:
        signature.bind(*in_order, **named)
    except TypeError as error:
        return str(error)
    if hasattr(found, "_fields") and [*found(*in_order)] != in_order:
        return "unpacks to other fields"
    return "" if list(signature.parameters)[: len(in_order)] == in_order else "renamed arguments"


@pytest.mark.parametrize(
    "listing", sorted(Path(__file__).parent.glob("names-*.txt")), ids=lambda path: path.name
)
def test_every_released_name_works(listing):
    lines = [
        line for line in listing.read_text().splitlines() if not line.startswith(STARTS_A_SERVER)
    ]
    assert len(lines) > 1_000
    assert {line: fault for line in lines if (fault := fault_of(*line.split()))} == {}


def test_an_old_path_is_the_same_module_and_warns_the_line_that_imports_it():
    script = "from core.money import CENT; import core.money, core.values.money as new;"
    script += "assert core.money is new"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "<string>:1: DeprecationWarning: core.money is now core.values.money." in done.stderr


def test_the_old_signal_still_hears_of_changes(db):
    from core.signals import inputs_changed

    heard = []

    def receiver(cause, **_):
        heard.append(cause)

    inputs_changed.connect(receiver)
    events.inputs_changed.announce(cause="Prices changed")
    inputs_changed.send(None, cause="By hand")
    assert heard == ["Prices changed", "By hand"]


def test_a_name_that_is_registered_twice_is_an_error():
    with pytest.raises(ImproperlyConfigured, match='job "outbox" is registered twice'):
        job_kinds.add(JobKind(job_kinds["outbox"].name, "", str))


def test_the_product_imports_no_old_name():
    sources = [
        path
        for path in ROOT.glob("[a-z]*/**/*.py")
        if path.relative_to(ROOT).parts[0] not in ("tests", "compatibility")
    ]
    imports = [
        (path, node.module, each.name)
        for path in sources
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom)
        for each in node.names
    ]
    old = [
        (path, module, name)
        for path, module, name in imports
        if {module, f"{module}.{name}"} & set(moved.MODULES) or name in moved.NAMES.get(module, ())
    ]
    assert len(imports) > 1_000
    assert old == []


def test_a_portfolio_of_released_rows_has_its_costs():
    from credit.rules.portfolio import Portfolio, TcrValues

    row = ("T", ("A", "B", "Jun_22", "ON"), (), None, 250, 100)
    assert Portfolio(TcrValues([row]), []).requirement == Decimal("3.50")


def test_a_price_book_that_overrides_its_quotes_is_believed():
    class Flat(PriceBook):
        packed_quotes = FixedPrices.packed_quotes

    book = Flat(FileHistory(), date(2022, 1, 1), TARIFF)
    assert value_portfolio([holding("Jun_22", -7, 2)], book, None).requirement == 14


def test_a_tuple_that_has_grown_acts_as_it_did_and_keeps_its_later_fields():
    effect = Effect(1, 2, 3, 4, available_ahead=5)
    assert (len(effect), effect[-1], effect[1:], [*effect]) == (4, 4, (2, 3, 4), [1, 2, 3, 4])
    assert effect == (1, 2, 3, 4) and effect in {(1, 2, 3, 4)}
    assert effect != Effect._make([1, 2, 3, 4])
    copies = [effect._replace(total_before=0), deepcopy(effect), Effect(**effect._asdict())]
    assert [each.available_ahead for each in copies] == [5, 5, 5]
    assert msgspec.json.encode(effect) == b"[1,2,3,4,5,null]"


def test_every_package_with_an_old_name_serves_it_even_if_it_is_imported_first():
    modules = {*moved.MODULES, *moved.NAMES, *moved.GROWN_TUPLES}
    for package in {name.partition(".")[0] for name in modules}:
        script = f"import sys, {package}; sys.exit('compatibility.hook' not in sys.modules)"
        assert subprocess.run([sys.executable, "-S", "-c", script]).returncode == 0, package


def test_an_app_whose_config_says_that_it_is_confidential_is(monkeypatch):
    assert not confidential.is_confidential("risk.view_reading")
    monkeypatch.setattr(apps.get_app_config("risk"), "is_confidential", True, raising=False)
    monkeypatch.setattr(confidential, "confidential_apps", Registry("app", module="roles"))
    confidential.register_flagged_apps()
    assert confidential.is_confidential("risk.view_reading")
