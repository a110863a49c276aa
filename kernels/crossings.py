"""Where rays meet construction lines, for listing a whole finite dominating set."""

import math

from .jit import Floats, kernel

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
                & (own >= own_first - slack)
                & (own <= own_last + slack)
                & ((own <= own_gap_start + slack) | (own >= own_gap_end - slack))
                & (other >= first[j] - slack)
                & (other <= last[j] + slack)
                & ((other <= gap_start[j] + slack) | (other >= gap_end[j] - slack))
            )
            row[j] = own if met else math.inf
