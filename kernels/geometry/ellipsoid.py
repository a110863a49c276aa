"""The ellipsoid method for a convex function of two or four variables."""

import math
from typing import NamedTuple

import numpy as np

from ..compiler.jit import Floats, step


class Ellipsoid(NamedTuple):
    axes: Floats
    centre: Floats
    gradient: Floats  # of the function at the centre
    image: Floats  # of the gradient, under the axes


def new_ellipsoid(size: int) -> Ellipsoid:
    return Ellipsoid(np.zeros((size, size)), *np.zeros((3, size)))


@step
def spread_of(ellipsoid: Ellipsoid, size: int) -> float:
    """How far the linear function with this gradient falls within the ellipsoid."""
    squares = 0.0
    for column in range(size):
        image = 0.0
        for row in range(size):
            image += ellipsoid.axes[row, column] * ellipsoid.gradient[row]
        ellipsoid.image[column] = image
        squares += image * image
    return math.sqrt(squares)


@step
def shrink(ellipsoid: Ellipsoid, size: int, spread: float, depth: float) -> None:
    """The least ellipsoid around the part where that function falls by depth · spread or more."""
    advance = (1 + size * depth) / (size + 1)
    along = size * (1 - depth) / (size + 1)
    across = size * math.sqrt((1 - depth * depth) / (size * size - 1))
    for row in range(size):
        reach = 0.0
        for column in range(size):
            reach += ellipsoid.axes[row, column] * ellipsoid.image[column] / spread
        ellipsoid.centre[row] -= advance * reach
        for column in range(size):
            turn = (along - across) * reach * ellipsoid.image[column] / spread
            ellipsoid.axes[row, column] = across * ellipsoid.axes[row, column] + turn
