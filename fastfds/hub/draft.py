"""The answer as it stands, in the user's terms. It can be made a result at any moment."""

import numpy as np

from fastfds.model.arrays import Floats, Ints
from fastfds.model.cost import hub_costs
from fastfds.model.hub_problem import HubProblem

_ROUNDING = 1e-12  # within it the later solution wins: it has the rounder numbers


class Draft:
    def __init__(self, problem: HubProblem, vertices: int | None) -> None:
        self.problem = problem
        self.vertices = vertices
        """The size of the polygon that stands in for the Euclidean norm, if any does."""
        self.notes: tuple[str, ...] = ()
        weights = problem.outflow + problem.inflow
        centre = np.average(problem.points, axis=0, weights=weights if weights.any() else None)
        served = np.flatnonzero(weights)
        self.solution: tuple[Floats, Ints, Ints] = (
            np.tile(centre, (problem.hubs, 1)),
            served,
            np.zeros(len(served), np.int64),
        )
        """Sites, some points, and their hubs. One tuple, as another thread replaces it."""
        self.cost = sum(hub_costs(problem, *self.finished()).values())

    def beats(self, cost: float) -> bool:
        return not cost <= self.cost * (1 + _ROUNDING)

    def offer(self, cost: float, sites: Floats, served: Ints, hubs: Ints) -> None:
        """Take a solution unless it is worse. Its cost is under the problem's own gauges."""
        if not self.beats(cost):
            self.solution, self.cost = (sites, served, hubs), min(cost, self.cost)

    def finished(self) -> tuple[Floats, Ints]:
        """Sites within their regions, and a hub for every point."""
        problem = self.problem
        sites, served, hubs = self.solution
        sites = np.array([r.nearest(site) for r, site in zip(problem.regions, sites, strict=True)])
        used = np.unique(hubs) if len(hubs) else np.zeros(1, np.int64)
        # Any site suits an unused hub. Next to a used one it does not look like a finding.
        for hub in np.setdiff1d(np.arange(problem.hubs), used):
            sites[hub] = problem.regions[hub].nearest(sites[used[0]])
        hub_of = np.full(len(problem.points), -1)
        hub_of[served] = hubs
        idle = np.flatnonzero(hub_of < 0)
        hub_of[idle] = used[problem.gauge(sites[used, None] - problem.points[idle]).argmin(axis=0)]
        return sites, hub_of
