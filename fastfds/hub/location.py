"""The best sites for a fixed assignment, as a multifacility problem with a checked bound."""

import math

import numpy as np

from fastfds.engine.euclidean import polyhedral
from fastfds.engine.run import Run
from fastfds.model.arrays import Floats, Ints
from fastfds.model.cost import link_flows
from fastfds.model.gauge import Gauge
from fastfds.model.hub_problem import HubProblem
from fastfds.model.multifacility_problem import MultifacilityProblem, from_terms
from fastfds.model.terms import Terms
from fastfds.multifacility.lp import CuttingPlanes

_GAP = 1e-11


def location_problem(
    problem: HubProblem, hub_of: Ints, vertices: int | None
) -> MultifacilityProblem:
    """``vertices`` is the size of the polygon that stands in for the Euclidean norm, if any."""
    numbers: dict[Gauge, int] = {}

    def both_ways(gauge: Gauge) -> list[int]:
        ball = polyhedral(gauge, vertices)
        return [numbers.setdefault(way, len(numbers)) for way in (ball, ball.reflected())]

    count = len(hub_of)
    gauges = np.repeat(np.array(both_ways(problem.gauge))[:, None], count, axis=1)
    for hub, point, gauge in problem.leg_gauges:
        if hub_of[point] == hub:
            gauges[:, point] = both_ways(gauge)
    weights = np.array(
        [problem.collection * problem.outflow, problem.distribution * problem.inflow]
    )
    if np.array_equal(*gauges):
        gauges, weights = gauges[:1], weights.sum(axis=0, keepdims=True)
    points = np.tile(np.arange(count), len(weights))
    demands = Terms(hub_of[points], points, weights.ravel(), gauges.ravel())

    between = problem.alpha * link_flows(problem, hub_of)
    starts, ends = np.nonzero(between)
    link_gauges = np.full(len(ends), both_ways(problem.link_gauge)[0])
    links = Terms(ends, starts, between[starts, ends], link_gauges)
    return from_terms(problem, demands, links, tuple(numbers))


def locate_with_proof(
    problem: MultifacilityProblem, start: Floats, run: Run, enough: float = math.inf
) -> tuple[float, Floats]:
    """A bound on the cost at any sites, and sites that reach it unless the bound is ``enough``."""
    start = np.array([r.nearest(site) for r, site in zip(problem.regions, start, strict=True)])
    planes = CuttingPlanes(problem, start, run, split=True)
    unit = planes.frame.unit * problem.distance_scale
    while planes.gap > _GAP and planes.lower_bound * unit < enough and planes.advance():
        pass
    return planes.lower_bound * unit, planes.frame.out_of(planes.sites)
