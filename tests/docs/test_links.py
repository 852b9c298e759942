import re

import pytest

from core.files.kinds import loaders
from core.jobs.queue import job_kinds
from core.reports.kinds import reports
from core.values.policy import parameters
from tests.docs.pages import FENCED, PAGES
from tests.running import ROOT


def prose_of(page):
    return FENCED.sub("", page.read_text())


def links_in(page):
    without_code = re.sub(r"`[^`]*`", "", prose_of(page))
    targets = re.findall(r"\]\(([^)\s]+)\)", without_code)
    return [target for target in targets if not re.match(r"\w+:", target)]


def anchors_in(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors_in(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_resolves(page):
    assert [link for link in links_in(page) if not resolves(link, page)] == []


def test_a_missing_page_or_heading_is_noticed():
    assert resolves("docs/rules.md#the-close-5a7", PAGES[0])
    assert not resolves("docs/rules.md#no-such-heading", PAGES[0])
    assert not resolves("docs/no-such-page.md", PAGES[0])


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES[0].read_text(), flags=re.M)
    assert {page.name for page in PAGES[1:]} <= set(listed)


@pytest.mark.parametrize(
    ("registry", "page"),
    [
        (loaders, "files.md"),
        (reports, "commands.md"),
        (job_kinds, "operations.md"),
        (parameters, "rules.md"),
    ],
    ids=["kinds of file", "reports", "jobs", "settings"],
)
def test_the_manual_names_all_that_is_registered(registry, page):
    named = set(re.findall(r"`([\w-]+)", (ROOT / "docs" / page).read_text()))
    assert [each.name for each in registry if each.name not in named] == []
