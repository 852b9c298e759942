"""Names that are damaged copies of others: `Prairie` for `PRAIRIE`, or `45871` for `0045871`."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal

from core.values.problems import quoted

AS_A_NUMBER = re.compile(r"\d{1,40}(\.\d{1,20})?(e\+?\d\d?)?", re.ASCII)
ROUNDED = re.compile(r"\d([.,]\d{1,20})?[eE]\+\d\d", re.ASCII)
"""How a spreadsheet writes a long number, after it has lost the last digits."""
MONTH_AS_A_DATE = re.compile(r"\d{4}-\d\d-01")


def likeness(name: str) -> str | Decimal:
    """What is left of a name when its case is lost, or a spreadsheet takes it for a number."""
    folded = name.lower() if name.isascii() else unicodedata.normalize("NFKC", name).casefold()
    return Decimal(folded) if folded[:1].isdigit() and AS_A_NUMBER.fullmatch(folded) else folded


def twin_faults(names: Iterable[str], known: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each new name that has a twin, with what to tell the user.

    Among the new names themselves only case counts. A spreadsheet damages a whole column, so
    `007` and `7` side by side are two names.
    """
    if not (new := [name for name in dict.fromkeys(names) if name not in known]):
        return
    wanted = set(map(likeness, new))
    stored = {alike: name for name in known if (alike := likeness(name)) in wanted}
    earlier: dict[str, str] = {}
    for name in new:
        first = earlier.setdefault(name.casefold(), name)
        if ROUNDED.fullmatch(name):
            yield name, _about_rounding(name, known)
        elif twin := stored.get(likeness(name)):
            yield name, _about_twin(name, twin)
        elif MONTH_AS_A_DATE.fullmatch(name) and name[:7] in known:
            yield name, f"{quoted(name)} is how a spreadsheet writes the known {quoted(name[:7])}."
        elif first != name:
            yield name, f"{quoted(name)} and {quoted(first)} differ only in case. Write it one way."


def _about_twin(name: str, twin: str) -> str:
    if isinstance(likeness(name), str) or name.casefold() == twin.casefold():
        cause = "differs only in case from"
    else:
        cause = "is the same number, but for zeros that a spreadsheet drops or adds, as"
    return (
        f"{quoted(name)} {cause} the known {quoted(twin)}. "
        "Write it that way, or give a new one a name of its own."
    )


def _about_rounding(name: str, known: Collection[str]) -> str:
    shown = Decimal(name.replace(",", "."))
    last_place = Decimal(1).scaleb(int(shown.as_tuple().exponent))
    twins = (
        each
        for each in known
        if isinstance(number := likeness(each), Decimal) and abs(number - shown) * 2 <= last_place
    )
    probably = f", probably the known {quoted(twin)}" if (twin := next(twins, None)) else ""
    return (
        f"{quoted(name)} is a long id that a spreadsheet has rounded to scientific notation"
        f"{probably}. Format the column as text, and enter it again."
    )
