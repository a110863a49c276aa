"""Decide for a pass what stands in for the instance: folds, a grid, or nothing."""

import math
from typing import NamedTuple

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import Instance
from fastfds.hubs.two.folding import Fold
from fastfds.hubs.two.grid import grid_for
from fastfds.hubs.two.grouping import Band, group_pairs, prices_of
from fastfds_kernels.compiler.records import Records
from fastfds_kernels.flows.graph import measure_flows

FOLD_FROM, GRID_FROM = 1_000, 10_000  # points
# By a group's setbacks. After that it is not folded, so every search ends.
_BUFFERS, _TOLERANCES = np.array([1.0, 3.0]), np.array([1.0, 0.1])
_WIDEST_BUFFER = 0.1


class Plan(NamedTuple):
    instance: Instance  # with the fastest arrays that the margin allows
    margin: float
    tolerance: float  # what a fold may lose
    grid: Fold | None  # for the nodes of group 0
    hulls: Floats  # by group, from 1 on
    buffers: Floats
    tolerances: Floats
    widest: float = 0.0  # of the boxes that the grid may defer

    def without_folds(self) -> "Plan":
        return plain_plan(self.instance, self.margin)


def plain_plan(instance: Instance, margin: float) -> Plan:
    return Plan(instance, margin, 0.0, None, np.zeros((1, 2, 4)), np.zeros(1), np.zeros(1))


def plan_pass(
    incumbent: Incumbent, margin: float, nodes: Records, renewals_per_box: float, before: Plan
) -> Plan:
    """Writes the nodes' groups."""
    instance, best = incumbent.instance, incumbent.best
    instance = instance._replace(arrays=instance.arrays_for(margin / (best.cost or 1)))
    plan, tolerance = plain_plan(instance, margin), (margin + incumbent.slack) / 4
    nodes["group"] = 0
    if len(instance.kept) < FOLD_FROM or instance.arrays.graph.dense or not tolerance > 0:
        return plan
    plan, link_cost = plan._replace(tolerance=tolerance), _link_cost(incumbent)
    # A grid that did not lower the margin has lost more than the best solution's link suggests.
    is_progress = before.grid is None or margin < before.margin / 2
    may_grid = len(instance.kept) >= GRID_FROM and link_cost <= 4 * margin and is_progress
    if may_grid and (grid := _grid(instance, nodes, max(margin / 2, link_cost / 3))):
        legs = instance.arrays.legs
        side = max(np.ptp(legs.x), np.ptp(legs.y)) * math.sqrt((margin + link_cost) / best.cost)
        return plan._replace(grid=grid, widest=side)
    # Else a cut would gain by a detour to the rim of the free points, where edges are not full.
    buffer = min(2 * math.sqrt(link_cost / best.cost), _WIDEST_BUFFER)

    # Nodes that already pass cost nothing, and would only widen a group.
    is_open = ~(nodes["bound"] >= incumbent.cutoff - margin + tolerance)
    chosen = np.flatnonzero(is_open & (nodes["setbacks"] < len(_BUFFERS)))
    prices = prices_of(instance.arrays, renewals_per_box)
    groups, hulls = group_pairs(
        nodes["sides"][chosen], prices, Band(buffer, 1 + 8 * link_cost / best.cost)
    )
    nodes["group"][chosen] = groups
    np.maximum.at(setbacks := np.zeros(len(hulls), np.int64), groups, nodes["setbacks"][chosen])
    tolerances = tolerance * _TOLERANCES[setbacks]
    return plan._replace(hulls=hulls, buffers=buffer * _BUFFERS[setbacks], tolerances=tolerances)


def _grid(instance: Instance, nodes: Records, tolerance: float) -> Fold | None:
    corners = nodes["sides"].reshape(-1, 2)
    hull = np.concatenate([corners.min(axis=0), corners.max(axis=0)])
    return grid_for(instance.arrays, hull, tolerance) if tolerance > 0 else None


def _link_cost(incumbent: Incumbent) -> float:
    """About what a grid loses by leaving out the flows."""
    arrays, (_, sites, hub_of) = incumbent.instance.arrays, incumbent.best
    if not arrays.link_weight:
        return 0.0
    length = arrays.steepest * np.hypot(*(sites[2:] - sites[:2]))
    return float(sum(measure_flows(arrays.graph, hub_of)) * length)
