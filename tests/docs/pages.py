"""Reading the manual's pages."""

import re

from tests.running import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", flags=re.S | re.M)


def blocks_of(page, language):
    text = (ROOT / "docs" / page).read_text()
    return [body for kind, body in FENCED.findall(text) if kind == language]


def steps_of(page):
    """Each command in the page's terminal sessions, with the output that is printed under it."""
    return [
        tuple(step.split("\n", 1))
        for block in blocks_of(page, "console")
        for step in re.split(r"^\$ ", block, flags=re.M)[1:]
    ]
