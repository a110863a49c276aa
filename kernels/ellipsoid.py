"""The ellipsoid method for a convex function of two or four variables.

Its state is one array: the ellipsoid's axes in the first rows, and then the rows named here.
"""

import math

from .jit import Floats, step

CENTRE, GRADIENT, _IMAGE, FREE_ROWS = range(4, 8)


@step
def spread_of(scratch: Floats, size: int) -> float:
    """How far the linear function with this gradient falls within the ellipsoid."""
    squares = 0.0
    for column in range(size):
        image = 0.0
        for row in range(size):
            image += scratch[row, column] * scratch[GRADIENT, row]
        scratch[_IMAGE, column] = image
        squares += image * image
    return math.sqrt(squares)


@step
def shrink(scratch: Floats, size: int, spread: float, depth: float) -> None:
    """The least ellipsoid around the part where that function falls by depth · spread or more."""
    advance = (1 + size * depth) / (size + 1)
    along = size * (1 - depth) / (size + 1)
    across = size * math.sqrt((1 - depth * depth) / (size * size - 1))
    for row in range(size):
        reach = 0.0
        for column in range(size):
            reach += scratch[row, column] * scratch[_IMAGE, column] / spread
        scratch[CENTRE, row] -= advance * reach
        for column in range(size):
            turn = (along - across) * reach * scratch[_IMAGE, column] / spread
            scratch[row, column] = across * scratch[row, column] + turn
