"""Read grid cases, and find the current one."""

from typing import TYPE_CHECKING

from core.files.tables.sources import Source
from core.storage.compression import decompress
from market.models import GridCase

if TYPE_CHECKING:
    from market.rules.grid import Grid


def read_case(source: Source, notes: list[str]) -> "Grid":
    from market.matpower import read_grid  # SciPy is slow to import, and few commands need it.

    return read_grid(source, notes)


def grid_of(case: GridCase) -> "Grid":
    return read_case(Source.from_bytes(case.name, decompress(case.content)), [])


def current_grid() -> "Grid | None":
    case = GridCase.objects.order_by("id").last()
    return grid_of(case) if case else None
