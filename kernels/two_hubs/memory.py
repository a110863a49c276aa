"""Remember prices by order, which take a pass over all flows and suit any sites like theirs.

The order depends mostly on the bisector of the two sites, so that is what finds them again.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiler.jit import Floats, Ints, copy_values, step

_FLOATS, _ROWS_ANYWAY = 3 * 2**20, 32
_POINTS_FOR_A_ROW = 4  # so that looking through the rows costs less than using one


class Memory(NamedTuple):
    prices: Floats
    bisectors: Floats  # rows: the normal, and its offset from the middle of the points
    shortfalls: Floats  # of each row's bound on the cut that it chose there
    written: Ints  # one counter; the oldest row is overwritten
    frame: Floats  # that middle, and the points' spread around it


def new_memory(x: Floats, y: Floats, most_rows: int) -> Memory:
    rows = min(most_rows, max(_FLOATS // len(x), _ROWS_ANYWAY), len(x) // _POINTS_FOR_A_ROW)
    frame = [x.mean(), y.mean(), max(x.std(), y.std())] if rows else []
    return Memory(
        np.empty((rows, len(x))),
        np.empty((rows, 3)),
        np.empty(rows),
        np.zeros(1, np.int64),
        np.array(frame, float),
    )


@step
def _bisector(memory: Memory, sites: Floats) -> tuple[float, float, float]:
    x, y = sites[2] - sites[0], sites[3] - sites[1]
    length, frame = math.sqrt(x * x + y * y) + 1e-150, memory.frame
    middle_x, middle_y = (sites[0] + sites[2]) / 2 - frame[0], (sites[1] + sites[3]) / 2 - frame[1]
    return x / length * frame[2], y / length * frame[2], (x * middle_x + y * middle_y) / length


@step
def remember(memory: Memory, sites: Floats, prices: Floats, shortfall: float, is_new: bool) -> None:
    """Unless it is new, this replaces the last row."""
    memory.written[0] += is_new
    row = (memory.written[0] - 1) % len(memory.prices)
    memory.shortfalls[row] = shortfall
    copy_values(prices, memory.prices[row])
    own = memory.bisectors[row]
    own[0], own[1], own[2] = _bisector(memory, sites)


@step
def recall(memory: Memory, sites: Floats) -> tuple[int, float]:
    """The row with the nearest bisector, or −1, and how far the two lie apart among the points."""
    nearest, least = -1, math.inf
    x, y, offset = _bisector(memory, sites)
    for row in range(min(memory.written[0], len(memory.prices))):
        own = memory.bisectors[row]
        apart = (own[0] - x) ** 2 + (own[1] - y) ** 2 + (own[2] - offset) ** 2
        if apart < least:
            nearest, least = row, apart
    return nearest, math.sqrt(least)
