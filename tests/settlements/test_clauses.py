import re

from tests.running import ROOT


def test_the_table_of_clauses_names_only_modules_and_tests_that_exist():
    table = (ROOT / "docs/tariff/ae.md").read_text()
    apps = ("settlements", "commitment", "monitoring")
    sources = "".join(p.read_text() for app in apps for p in (ROOT / "tests" / app).glob("*.py"))
    tests, modules = re.findall(r"`(test_\w+)`", table), re.findall(r"`([\w/]+\.py)`", table)
    assert len(tests) > 30
    assert [name for name in tests if f"def {name}(" not in sources] == []
    assert [name for name in modules if not any((ROOT / a / name).exists() for a in apps)] == []
