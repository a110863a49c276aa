"""The parts that all problems share: demand points, their names, and gauges by place."""

import numpy as np
from numpy.typing import ArrayLike

from fastfds import limits
from fastfds.errors import InputError, located, quoted
from fastfds.model import checks
from fastfds.model.arrays import Floats
from fastfds.model.gauge import Gauge, GaugeLike


def parse_points(points: ArrayLike) -> Floats:
    if isinstance(points, list | tuple):
        limits.check_size("points", len(points), limits.POINTS)
    array = checks.table("points", points, 2, signed=True)
    limits.check_size("points", len(array), limits.POINTS)
    if not len(array):
        raise InputError("points is empty")
    return array


def parse_names(names: object, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    given = checks.items("names", names)
    if len(given) != count:
        raise InputError(
            f"names has {len(given):,} entries, expected {count:,}: one for each point"
        )
    for index, name in enumerate(given):
        if isinstance(name, bool) or not isinstance(name, str | int | np.integer):
            raise InputError(f"names[{index}] must be text, not {quoted(name)}")
    return tuple(map(str, given))


def parse_gauge(place: str, spec: GaugeLike) -> Gauge:
    with located(place):
        return Gauge.parse(spec)
