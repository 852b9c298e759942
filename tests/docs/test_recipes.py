"""The code in docs/recipes.md does what the page says."""

import shlex
from pathlib import Path

import pytest

from core.files.kinds import loaders
from core.jobs.queue import job_kinds
from core.models import Message
from core.reports.kinds import reports
from core.values import clock
from core.values.policy import parameters
from credit.models import Customer
from demo.example import example_files
from tests.docs.pages import blocks_of, steps_of
from tests.helpers import load, report, run, text_of


@pytest.fixture
def recipes(db, traveller, monkeypatch):
    """The worked example's customer, and the recipes, which are registered for one test only."""
    for registry in (loaders, reports, parameters, job_kinds):
        monkeypatch.setattr(registry, "_declared", {each.name: each for each in registry})
    for code in blocks_of("recipes.md", "python"):
        path = code.splitlines()[0].removeprefix("# ")
        module = path.removesuffix(".py").replace("/", ".")
        exec(compile(code, f"recipe for {path}", "exec"), {"__name__": module})
    files = example_files(clock.today())
    for kind in ("customers", "charges"):
        load(kind, files[f"{kind}.csv"])


def test_each_command_prints_what_the_page_shows(recipes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line, printed in steps_of("recipes.md"):
        program, *arguments = shlex.split(line)
        if program == "cat":
            Path(*arguments).write_text(printed)
        else:
            assert run(*arguments)[0].replace("\r\n", "\n") == printed, line
    assert Customer.objects.get().email == "treasury@prairie.example"
    assert "large_charge" in {row["setting"] for row in report("policy")}
    run("run_job", "large-charges")
    assert Message.objects.get().body.startswith("C1: $1,720.00")


def test_each_has_its_page(recipes, as_role):
    analyst = as_role("analyst")
    assert "Unpaid charges" in text_of(analyst.get("/reports/"))
    assert "1,720.00" in text_of(analyst.get("/reports/unpaid-charges/?customer=PRAIRIE"))
    template = analyst.get("/load/addresses/?template=csv").content
    assert load("addresses", template).summary == "1 updated."
    assert b'aria-label="Run large-charges"' in analyst.get("/jobs/").content
