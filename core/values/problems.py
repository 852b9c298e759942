"""How bad input is told to whoever sent it: every problem at once, each with its place."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

MOST_PROBLEMS = 50


@dataclass(frozen=True)
class Problem:
    message: str
    file: str = ""
    line: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = f"{self.file} line {self.line}".strip() if self.line else self.file
        place = ", ".join(part for part in (place, self.column) if part)
        return f"{place}: {self.message}" if place else self.message


class Refused(Exception):
    """The request is wrong or cannot be met, and nothing has changed."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = [Problem(each) if isinstance(each, str) else each for each in problems]
        super().__init__("\n".join(map(str, self.problems)))


class Problems:
    """Collects problems, and refuses as soon as there are more than anyone would read."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(self, problem: Problem) -> None:
        if len(self.found) >= MOST_PROBLEMS:
            raise Refused(*self.in_order(), f"Stopped after the first {MOST_PROBLEMS} problems.")
        self.found.append(problem)

    def in_order(self) -> list[Problem]:
        return sorted(self.found, key=lambda problem: (problem.file, problem.line or 0))

    def refuse_if_any(self) -> None:
        if self.found:
            raise Refused(*self.in_order())

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a refusal and go on, so that one bad file does not hide the next one's faults."""
        try:
            yield
        except Refused as refusal:
            if len(self.found) >= MOST_PROBLEMS:
                raise
            for problem in refusal.problems:
                self.add(problem)


def quoted(text: object) -> str:
    shown = "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(text)[:61])
    return f'"{shown[:60]}…"' if len(shown) > 60 else f'"{shown}"'


def unknown(noun: str, name: str, known: Collection[str], *, otherwise: str = "") -> str:
    """Say that a name is not known, and which known names are nearest."""
    by_folded = {each.casefold(): each for each in known}
    close = get_close_matches(name.casefold()[:100], by_folded, n=3, cutoff=0.7)
    if close and _letters(close[0]) == _letters(name):
        close = close[:1]
    hint = (
        f"Did you mean {listed(map(by_folded.__getitem__, close), 'or')}?" if close else otherwise
    )
    return f"no {noun} {quoted(name)}. {hint}".strip()


def not_among(noun: str, name: str, choices: Collection[str]) -> str:
    """Say that a name is not known. If no choice is near it, list them all."""
    known = sorted(choices)
    return unknown(noun, name, known, otherwise=f"Choose {listed(known, 'or', most=50)}.")


def listed(names: Iterable[object], joiner: str = "and", *, most: int = 12) -> str:
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
