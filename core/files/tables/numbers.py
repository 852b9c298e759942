"""Numbers as people write them: `$1,234.50`, `(1,234.50)`, `1e-05`, `1.234,50`."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal

from core.values.problems import quoted

GROUPERS = " '’\xa0\u202f\u2009"
NUMBER = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<digits>[\d.,](?:[\d.,{GROUPERS}]*[\d.,])?)(?P<power>[eE][-+]?\d{{1,2}})?"
    r"\s*(?P<after>-?)",
    re.ASCII,
)
BY_MARK = {
    mark: re.compile(
        rf"(?=.*\d)(?P<whole>\d*|[1-9]\d{{0,2}}(?:[{other}{GROUPERS}]\d{{3}})+)"
        rf"(?:[{mark}](?P<part>\d*))?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}
SPREADSHEET_PRECISION = Context(prec=15)


class NumberStyle:
    """Which decimal mark one file uses, learnt from the numbers that can be read only one way."""

    def __init__(self, delimiter: str = ",") -> None:
        self.mark: str | None = None
        self.example = ""
        self.commas_may_be_decimal = delimiter == ";"

    def learn(self, texts: Iterable[str]) -> None:
        for text in texts:
            if self.mark:
                return
            if ("." in text or "," in text) and (
                number := NUMBER.fullmatch(_bare(text[:60].rstrip("MWh% ")))
            ):
                marks = [mark for mark in ".," if BY_MARK[mark].fullmatch(number["digits"])]
                if len(marks) == 1:
                    self.mark, self.example = marks[0], text

    def read(self, text: str) -> Decimal:
        if text.replace(" ", "") == "$-":  # Zero, in a spreadsheet's accounting format.
            return Decimal(0)
        number = NUMBER.fullmatch(_bare(text)) if len(text) <= 60 else None
        if not number or (number["sign"] and number["after"]):
            raise ValueError("expected a number")
        digits = number["digits"]
        if self.mark is None and self.commas_may_be_decimal and BY_MARK["."].fullmatch(digits):
            _refuse_lone_comma(digits)
        parts = BY_MARK[self.mark or "."].fullmatch(digits)
        if not parts:
            raise ValueError(self._expected(digits))
        whole = re.sub(r"\D", "", parts["whole"])
        value = Decimal(f"{whole or 0}.{parts['part'] or 0}{number['power'] or ''}")
        value = SPREADSHEET_PRECISION.plus(value)
        return -value if "-" in (number["sign"], number["after"]) else value

    def _expected(self, digits: str) -> str:
        if self.mark and any(pattern.fullmatch(digits) for pattern in BY_MARK.values()):
            example = quoted(self.example) if self.example else "numbers"
            return f"expected {MARK_NAMES[self.mark]}, as in this file's {example}"
        return "expected a number"


def _refuse_lone_comma(digits: str) -> None:
    if "," in digits:
        raise ValueError(
            "nothing in the file shows whether this comma marks decimals or thousands. "
            f"Write {digits.replace(',', '')} or {digits}0"
        )


def _bare(text: str) -> str:
    """The number without its dollar sign, and with a minus for brackets."""
    bare = text.replace("−", "-").replace("–", "-").replace("$", "", 1).strip()
    return f"-{bare[1:-1].strip()}" if bare[:1] + bare[-1:] == "()" else bare
