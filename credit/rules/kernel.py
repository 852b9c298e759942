"""Exact order statistics of price differences, for very many paths.

Differences are formed in 32-bit integers, a cache-sized block of paths at a time, on every core.
NumPy sorts up to 512 integers in vector registers, several times faster a value than a longer row.
So a long row is dealt into short strands, each is sorted, and only a narrow band of ranks around
the wanted one is merged. The band is checked, and a row that it misses is sorted whole.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from market.rules.prices import Prices

Rows = NDArray[np.intp]

STRAND = 512
BAND = 256
BLOCK_VALUES = 131_072
ABOVE_ALL = np.iinfo(np.int32).max
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ranked_differences(prices: Prices, plus: Rows, minus: Rows, ranks: Sequence[int]) -> Prices:
    """The values at each rank and the next among each path's prices[plus] − prices[minus].

    The result is rank × path × 2. Rank 0 is the lowest value.
    """
    found = np.empty((len(ranks), len(plus), 2), dtype=np.int32)
    if not len(plus):
        return found
    if 2 * len(plus) < len(prices):  # Few paths: deal only their own locations' prices.
        prices = prices[np.concatenate([plus, minus])]
        plus, minus = np.arange(len(prices)).reshape(2, -1)
    hours = prices.shape[1]
    strands = -(-hours // STRAND)
    length = -(-hours // strands)
    dealt = np.arange(strands * length).reshape(length, strands).T.ravel()
    padding = np.flatnonzero(dealt >= hours)
    if strands > 1:  # Dealt in turn, so that each strand is a fair sample of the whole period.
        prices = prices.take(dealt, axis=1, mode="clip")
    step = max(1, BLOCK_VALUES // len(dealt))

    def work(starts: range) -> None:
        left, right = np.empty((2, step, len(dealt)), dtype=np.int32)
        for start in starts:
            paths = slice(start, start + step)
            count = len(plus[paths])
            block = prices.take(plus[paths], axis=0, out=left[:count], mode="clip")
            block -= prices.take(minus[paths], axis=0, out=right[:count], mode="clip")
            block[:, padding] = ABOVE_ALL
            ordered = block.reshape(count, strands, length)
            ordered.sort(axis=2)
            for index, rank in enumerate(ranks):
                found[index, paths] = _at_rank(ordered, rank)

    blocks = range(0, len(plus), step)
    if (threads := min(CORES, len(blocks) // 2)) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, (blocks[thread::threads] for thread in range(threads))))
    else:
        work(blocks)
    return found


def _at_rank(ordered: Prices, rank: int) -> Prices:
    """The values at `rank` and the next, from path × strand × value with each strand sorted."""
    paths, strands, length = ordered.shape
    if strands == 1:
        return ordered[:, 0, rank : rank + 2]
    width = max(BAND // strands, 64)
    low = min(max(rank // strands - width // 2, 0), length - width)
    band = ordered[:, :, low : low + width].reshape(paths, -1)
    band.sort(axis=1)
    pairs = band[:, rank - strands * low :][:, :2]
    missed = np.zeros(paths, dtype=bool)
    if low > 0:
        missed |= (ordered[:, :, low - 1] > pairs[:, :1]).any(axis=1)
    if low + width < length:
        missed |= (ordered[:, :, low + width] < pairs[:, 1:]).any(axis=1)
    if missed.any():
        pairs[missed] = np.sort(ordered[missed].reshape(-1, strands * length))[:, rank : rank + 2]
    return pairs
