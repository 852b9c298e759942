"""Split a MATLAB file into statements, without its comments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from core.files.tables.sources import Source

PIECE = re.compile(
    r"""(?P<comment>[%#].*)
    |(?P<continued>\.\.\..*\n?)
    |(?P<text>(?<![\w)\]}.'])'[^'\n]*(?:''[^'\n]*)*'(?!')|"[^"\n]*")
    |(?P<opening>[(\[{])|(?P<closing>[)\]}])|(?P<end>[;,\n])
    |[^%#.'"()\[\]{};,\n]+|.""",
    re.VERBOSE,
)
MATRIX_BODY = re.compile(r"""(?:[^%#.'"()\[\]{}]+|\.(?!\.\.)){1,1000}""")
"""Most of a case is rows of plain numbers, which are taken in long runs.

Possessive repeats would be simpler, but Python 3.11.2, which Debian 12 has, matches them wrongly.
"""
CONTINUED = "\v"
"""Stands for the end of a line that goes on, so that lines can still be counted."""


class Statement(NamedTuple):
    line: int
    text: str


def statements(code: str, source: Source) -> Iterator[Statement]:
    code = _without_block_comments(code.replace(CONTINUED, " "), source)
    pieces: list[str] = []
    place = depth = 0
    line = first_line = 1
    while place < len(code):
        found = (depth and MATRIX_BODY.match(code, place)) or PIECE.match(code, place)
        assert found
        kind, text, place = found.lastgroup, found[0], found.end()
        if not pieces:
            first_line = line
        line += text.count("\n")
        depth += (kind == "opening") - (kind == "closing")
        if depth < 0:
            raise source.refusal(f"this {text} closes nothing.", line)
        if kind == "end" and not depth:
            if pieces:
                yield Statement(first_line, "".join(pieces).strip())
            pieces = []
        elif kind != "comment" and (pieces or not text.isspace()):
            pieces.append(CONTINUED if kind == "continued" else text)
    if depth:
        name = "".join(pieces[:9]).partition("=")[0].strip()[:60]
        raise source.refusal(f"stops inside {name}. It was probably cut off.")
    if pieces:
        yield Statement(first_line, "".join(pieces).strip())


def _without_block_comments(code: str, source: Source) -> str:
    """Blank all from a line of `%{` to its line of `%}`. Such blocks may be nested."""
    lines = code.split("\n")
    opened: list[int] = []
    for index, line in enumerate(lines):
        if line.strip() in ("%{", "#{"):
            opened.append(index + 1)
        if opened:
            lines[index] = ""
            if line.strip() in ("%}", "#}"):
                opened.pop()
    if opened:
        raise source.refusal("this block comment is never closed with %}.", opened[0])
    return "\n".join(lines)
