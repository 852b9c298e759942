"""Exact order statistics of price differences, for very many paths.

Differences are formed in 32-bit integers, a cache-sized block of paths at a time, on every core.
Only one rank and the next are wanted, so a row is partitioned and never sorted. NumPy does that in
vector registers.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from market.rules.prices import Prices

Rows = NDArray[np.intp]

BLOCK_VALUES = 131_072
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ranked_differences(prices: Prices, plus: Rows, minus: Rows, ranks: Sequence[int]) -> Prices:
    """The values at each rank and the next among each path's prices[plus] − prices[minus].

    The result is rank × path × 2. Rank 0 is the lowest value.
    """
    found = np.empty((len(ranks), len(plus), 2), dtype=np.int32)

    def rank_block(paths: slice, block: Prices, _: Prices) -> None:
        for index, rank in enumerate(ranks):
            block.partition(rank, axis=1)
            found[index, paths, 0] = block[:, rank]
            found[index, paths, 1] = block[:, rank + 1 :].min(axis=1)

    for_each_block_of_differences(prices, plus, minus, rank_block)
    return found


def for_each_block_of_differences(
    values: NDArray[Any],
    plus: Rows,
    minus: Rows,
    use: Callable[[slice, NDArray[Any], NDArray[Any]], None],
    block_values: int = BLOCK_VALUES,
) -> None:
    """Form values[plus] − values[minus] a block of paths at a time, on every core.

    `use` gets the block's paths, their differences, and a spare array of that shape. It may
    overwrite both arrays.
    """
    if not len(plus):
        return
    columns = values.shape[1]
    step = min(max(1, block_values // max(columns, 1)), len(plus))

    def work(starts: range) -> None:
        left, right = np.empty((2, step, columns), dtype=values.dtype)
        for start in starts:
            paths = slice(start, start + step)
            count = len(plus[paths])
            block = values.take(plus[paths], axis=0, out=left[:count], mode="clip")
            block -= values.take(minus[paths], axis=0, out=right[:count], mode="clip")
            use(paths, block, right[:count])

    blocks = range(0, len(plus), step)
    if (threads := min(CORES, len(blocks) // 2)) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, (blocks[thread::threads] for thread in range(threads))))
    else:
        work(blocks)
