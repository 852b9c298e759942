"""How a day's prices are kept in a row of the database.

Each array is little-endian, location by location, and compressed. `locations` is a compressed JSON
pair of lists: the names and their balancing areas.
"""

from functools import lru_cache

import msgspec
import numpy as np

from core.storage.compression import compress, decompress
from market.models import PriceBlock, PriceVersion
from market.rules.prices import (
    COMPONENTS,
    HISTORY_COMPONENT,
    MISSING,
    Block,
    Hourly,
    Market,
    Prices,
    hourly_means,
)


def to_row(block: Block, version: PriceVersion) -> PriceBlock:
    hourly = block.hourly(HISTORY_COMPONENT.get(block.market, "lmp"))
    return PriceBlock(
        version=version,
        market=block.market,
        day=block.day,
        minutes=block.minutes,
        location_count=len(block.locations),
        priced_hours=int((hourly.prices != MISSING).any(axis=0).sum()),
        locations=compress(msgspec.json.encode([block.locations, block.areas])),
        standing=compress(block.standing.astype("<i2", copy=False).tobytes()),
        **{
            name: compress(prices.astype("<i4", copy=False).tobytes())
            for name, prices in zip(COMPONENTS, block.prices, strict=True)
        },
    )


def from_row(row: PriceBlock) -> Block:
    names, areas = _places(bytes(row.locations))
    prices = np.stack([_prices(getattr(row, name), len(names)) for name in COMPONENTS])
    standing = np.frombuffer(decompress(row.standing), "<i2").reshape(len(names), -1)
    return Block(Market(row.market), row.day, row.minutes, names, areas, prices, standing)


def hourly_from(locations: bytes, component: bytes, minutes: int) -> Hourly:
    names, areas = _places(bytes(locations))
    return Hourly(names, areas, hourly_means(_prices(component, len(names)), minutes))


@lru_cache(maxsize=8)
def _places(packed: bytes) -> tuple[tuple[str, ...], tuple[str, ...]]:
    names, areas = msgspec.json.decode(decompress(packed))
    return tuple(names), tuple(areas)


def _prices(packed: bytes, locations: int) -> Prices:
    return np.frombuffer(decompress(packed), "<i4").reshape(locations, -1)
