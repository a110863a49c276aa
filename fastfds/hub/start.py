"""A good first solution, by alternating location and assignment from a few splits."""

import math

import numpy as np

from fastfds.hub.incumbent import Incumbent
from fastfds.hub.instance import Solution
from fastfds.model.arrays import Floats

# Rough on purpose: the search polishes the solutions that stay in the lead.
START_TOLERANCE = 1e-3
_DIRECTIONS = 4
_ALTERNATIONS = 6


def find_start(incumbent: Incumbent) -> None:
    instance = incumbent.instance
    points, weights = instance.points, instance.arrays.legs.weights.sum(axis=0)
    centred = points - np.average(points, axis=0, weights=weights)
    for turn in range(_DIRECTIONS * (1 if instance.is_interchangeable else 2)):
        angle = math.pi * turn / _DIRECTIONS
        side = centred @ np.array([math.cos(angle), math.sin(angle)]) > 0
        alternate(incumbent, side.astype(np.float64), START_TOLERANCE)
    incumbent.snap()


def alternate(incumbent: Incumbent, hub_of: Floats, tolerance: float) -> None:
    before = math.inf
    for _ in range(_ALTERNATIONS):
        located = incumbent.located(hub_of, tolerance)
        incumbent.offer(located)
        costs, tolls = incumbent.instance.assignment_problems(located.sites[None])
        _, cost, hub_of = incumbent.assigner.relax(costs[0], tolls[0])
        incumbent.offer(Solution(cost, located.sites, hub_of))
        if cost >= min(before, located.cost) * (1 - tolerance):
            return
        before = cost
