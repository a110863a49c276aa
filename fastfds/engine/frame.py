"""Coordinates in which the demand points have a size near 1, reached without rounding."""

import math
from typing import NamedTuple

import numpy as np

from fastfds.model.arrays import Floats


def power_of_two_above(value: float) -> float:
    return math.ldexp(1.0, math.frexp(value)[1])


class Frame(NamedTuple):
    origin: Floats
    unit: float

    @classmethod
    def around(cls, points: Floats) -> "Frame":
        low, high = points.min(axis=0), points.max(axis=0)
        # A difference of floats within a factor of two is exact (Sterbenz). Other points are
        # near enough to 0 as they are.
        far = ((low > 0) & (high <= 2 * low)) | ((high < 0) & (low >= 2 * high))
        origin = np.where(far, (low + high) / 2, 0.0)
        return cls(origin, power_of_two_above(np.abs(points - origin).max()))

    def into(self, points: Floats) -> Floats:
        return (points - self.origin) / self.unit

    def out_of(self, points: Floats) -> Floats:
        return points * self.unit + self.origin
