"""Where rays meet construction lines, for listing a whole finite dominating set."""

import math

from .jit import Floats, kernel, step

# A construction line is origin + t · direction for FIRST ≤ t ≤ LAST, but not strictly between
# GAP_START and GAP_END: rays that point away from each other on one line leave a gap.
ORIGIN_X, ORIGIN_Y, DIRECTION_X, DIRECTION_Y, FIRST, LAST, GAP_START, GAP_END = range(8)
LINE_FIELDS = 8
PARALLEL = 1e-13


@kernel
def cross_lines(walkers: Floats, lines: Floats, resolution: float, along: Floats) -> None:
    """along[i, j] is the t of walker i where it meets line j, or infinity.

    Both have a row for each field and a column for each line, so that the loop vectorises.
    """
    origin_x, origin_y = lines[ORIGIN_X], lines[ORIGIN_Y]
    direction_x, direction_y = lines[DIRECTION_X], lines[DIRECTION_Y]
    first, last, gap_start, gap_end = lines[FIRST], lines[LAST], lines[GAP_START], lines[GAP_END]
    for i in range(walkers.shape[1]):
        x, y = walkers[ORIGIN_X, i], walkers[ORIGIN_Y, i]
        way_x, way_y = walkers[DIRECTION_X, i], walkers[DIRECTION_Y, i]
        own_first, own_last = walkers[FIRST, i], walkers[LAST, i]
        own_gap_start, own_gap_end = walkers[GAP_START, i], walkers[GAP_END, i]
        row = along[i]
        for j in range(len(row)):
            to_x, to_y = origin_x[j] - x, origin_y[j] - y
            sine = way_x * direction_y[j] - way_y * direction_x[j]
            own = (to_x * direction_y[j] - to_y * direction_x[j]) / sine
            other = (to_x * way_y - to_y * way_x) / sine
            slack = resolution * (1.0 + abs(own) + abs(other))
            met = (
                (abs(sine) > PARALLEL)
                & _covers((own_first, own_last, own_gap_start, own_gap_end), own, slack)
                & _covers((first[j], last[j], gap_start[j], gap_end[j]), other, slack)
            )
            row[j] = own if met else math.inf


@kernel
def drop_shared_stretches(walkers: Floats, lines: Floats, resolution: float, along: Floats) -> None:
    """Forget the crossings where a walker runs along a line: those are intersection points."""
    for i in range(walkers.shape[1]):
        way_x, way_y = walkers[DIRECTION_X, i], walkers[DIRECTION_Y, i]
        for j in range(lines.shape[1]):
            x, y = lines[DIRECTION_X, j], lines[DIRECTION_Y, j]
            from_x = walkers[ORIGIN_X, i] - lines[ORIGIN_X, j]
            from_y = walkers[ORIGIN_Y, i] - lines[ORIGIN_Y, j]
            start = from_x * x + from_y * y
            on_it = abs(from_x * y - from_y * x) <= resolution * (1.0 + abs(start))
            if on_it & (abs(way_x * y - way_y * x) <= PARALLEL):
                extent = lines[FIRST, j], lines[LAST, j], lines[GAP_START, j], lines[GAP_END, j]
                for other in range(lines.shape[1]):
                    t = start + along[i, other] * (way_x * x + way_y * y)
                    if abs(t) < math.inf and _covers(extent, t, resolution * (1.0 + abs(t))):
                        along[i, other] = math.inf


@step
def _covers(extent: tuple[float, float, float, float], t: float, slack: float) -> bool:
    first, last, gap_start, gap_end = extent
    outside_gap = (t <= gap_start + slack) | (t >= gap_end - slack)
    return (t >= first - slack) & (t <= last + slack) & outside_gap
