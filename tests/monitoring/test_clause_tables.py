"""The clause-by-clause tables name only tests and modules that exist."""

import re

import pytest

from tests.running import ROOT


@pytest.mark.parametrize(
    ("page", "folder"),
    [
        ("tariff/af.md", "monitoring"),
        ("tariff/ag.md", "monitoring"),
        ("commitment.md", "commitment/rules"),
    ],
)
def test_each_named_test_and_module_exists(page, folder):
    text = (ROOT / "docs" / page).read_text()
    tests = "".join(path.read_text() for path in (ROOT / "tests").glob("*/test_*.py"))
    named = re.findall(r"`(test_\w+)`", text)
    assert named and [name for name in named if f"def {name}(" not in tests] == []
    modules = re.findall(r"`([\w./]+\.py)`", text)
    assert [name for name in modules if not (ROOT / folder / name).exists()] == []
