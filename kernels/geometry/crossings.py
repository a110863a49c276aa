"""Where rays meet construction lines, for listing a whole finite dominating set."""

import math
from typing import NamedTuple

from ..compiler.jit import Floats, kernel, step

PARALLEL = 1e-13


class Lines(NamedTuple):
    """Line j is origin + t · direction for first ≤ t ≤ last, but not strictly within its gap.

    Rays that point away from each other on one line leave a gap. An array for each field lets the
    loops vectorise.
    """

    origin_x: Floats
    origin_y: Floats
    direction_x: Floats
    direction_y: Floats
    first: Floats
    last: Floats
    gap_start: Floats
    gap_end: Floats


@kernel
def cross_lines(walkers: Lines, lines: Lines, resolution: float, along: Floats) -> None:
    """along[i, j] is the t of walker i where it meets line j, or infinity."""
    origin_x, origin_y, direction_x, direction_y, first, last, gap_start, gap_end = lines
    for i in range(len(along)):
        x, y = walkers.origin_x[i], walkers.origin_y[i]
        way_x, way_y = walkers.direction_x[i], walkers.direction_y[i]
        extent = walkers.first[i], walkers.last[i], walkers.gap_start[i], walkers.gap_end[i]
        row = along[i]
        for j in range(len(row)):
            to_x, to_y = origin_x[j] - x, origin_y[j] - y
            sine = way_x * direction_y[j] - way_y * direction_x[j]
            own = (to_x * direction_y[j] - to_y * direction_x[j]) / sine
            other = (to_x * way_y - to_y * way_x) / sine
            slack = resolution * (1.0 + abs(own) + abs(other))
            met = (
                (abs(sine) > PARALLEL)
                & _covers(extent, own, slack)
                & _covers((first[j], last[j], gap_start[j], gap_end[j]), other, slack)
            )
            row[j] = own if met else math.inf


@kernel
def drop_shared_stretches(walkers: Lines, lines: Lines, resolution: float, along: Floats) -> None:
    """Forget the crossings where a walker runs along a line: those are intersection points."""
    for i in range(len(along)):
        way_x, way_y = walkers.direction_x[i], walkers.direction_y[i]
        for j in range(len(lines.first)):
            x, y = lines.direction_x[j], lines.direction_y[j]
            from_x = walkers.origin_x[i] - lines.origin_x[j]
            from_y = walkers.origin_y[i] - lines.origin_y[j]
            start = from_x * x + from_y * y
            on_it = abs(from_x * y - from_y * x) <= resolution * (1.0 + abs(start))
            if on_it & (abs(way_x * y - way_y * x) <= PARALLEL):
                extent = lines.first[j], lines.last[j], lines.gap_start[j], lines.gap_end[j]
                for other in range(len(lines.first)):
                    t = start + along[i, other] * (way_x * x + way_y * y)
                    if abs(t) < math.inf and _covers(extent, t, resolution * (1.0 + abs(t))):
                        along[i, other] = math.inf


@step
def _covers(extent: tuple[float, float, float, float], t: float, slack: float) -> bool:
    first, last, gap_start, gap_end = extent
    outside_gap = (t <= gap_start + slack) | (t >= gap_end - slack)
    return (t >= first - slack) & (t <= last + slack) & outside_gap
