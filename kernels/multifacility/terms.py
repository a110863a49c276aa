"""Tangents of sums of weighted gauges, for the multifacility problem."""

from typing import NamedTuple

from ..compiler.jit import Floats, Ints, kernel
from ..geometry.gauges import GaugeTable, subgradient


class TermGroups(NamedTuple):
    """Group g is the convex function v ↦ Σ weights[i] · γ_i(v − points[i]) over its terms."""

    first: Ints  # the first term of each group, and the end of the last
    points: Floats
    weights: Floats
    gauges: Ints
    table: GaugeTable


@kernel
def group_tangents(terms: TermGroups, groups: Ints, at: Floats, tangents: Floats) -> None:
    """Rows (slope x, slope y, value) of groups[i] at at[i]."""
    for row in range(len(groups)):
        slope_x = slope_y = value = 0.0
        for term in range(terms.first[groups[row]], terms.first[groups[row] + 1]):
            x, y = at[row, 0] - terms.points[term, 0], at[row, 1] - terms.points[term, 1]
            normal_x, normal_y = subgradient(terms.table, terms.gauges[term], x, y)
            slope_x += terms.weights[term] * normal_x
            slope_y += terms.weights[term] * normal_y
            value += terms.weights[term] * (normal_x * x + normal_y * y)
        tangents[row, 0], tangents[row, 1], tangents[row, 2] = slope_x, slope_y, value


@kernel
def mix_normals(terms: TermGroups, groups: Ints, at: Floats, shares: Floats, mixed: Floats) -> None:
    """Add shares[i] of the normals at at[i] to mixed[term], for the terms of groups[i]."""
    for row in range(len(groups)):
        for term in range(terms.first[groups[row]], terms.first[groups[row] + 1]):
            x, y = at[row, 0] - terms.points[term, 0], at[row, 1] - terms.points[term, 1]
            normal_x, normal_y = subgradient(terms.table, terms.gauges[term], x, y)
            mixed[term, 0] += shares[row] * normal_x
            mixed[term, 1] += shares[row] * normal_y
