"""The answer as it stands, in the user's terms. It can be made a result at any moment."""

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.base.options import Options
from fastfds.engine.euclidean import approximation
from fastfds.engine.run import Run
from fastfds.model import polygons
from fastfds.model.certificate import Certificate, Derivation
from fastfds.model.cost import facility_costs, term_vectors
from fastfds.model.multifacility_problem import MultifacilityProblem
from fastfds.model.problem import is_euclidean
from fastfds.model.result import Result
from fastfds.multifacility.duality import Duality
from fastfds.multifacility.graph import components

_ROUNDING = 1e-13
_BOUND_ROUNDING = 1e-11  # far more than the sums in the bound can lose


class Answer:
    def __init__(self, problem: MultifacilityProblem, vertices: int | None) -> None:
        self.problem, self.vertices, self.is_euclidean = problem, vertices, is_euclidean(problem)
        demands, count = problem.demands, problem.facilities
        held = np.bincount(demands.facility, demands.weight, count)
        middle = (problem.points.min(axis=0) + problem.points.max(axis=0)) / 2
        shares = demands.weight / np.where(held > 0, held, 1.0)[demands.facility]
        self.sites: Floats = np.tile(middle, (count, 1))
        np.add.at(
            self.sites, demands.facility, shares[:, None] * (problem.points - middle)[demands.other]
        )
        self.sites = self.finished()
        self.cost = sum(self.costs(self.sites).values())
        rows = len(demands.weight), len(problem.links.weight), count
        self.certificate = Certificate(*(np.zeros((size, 2)) for size in rows))  # it proves 0
        self.derivation: tuple[Derivation, ...] | None = None

    def offer(self, sites: Floats) -> None:
        """Take sites unless they are worse under the problem's own gauges."""
        if (cost := sum(self.costs(sites).values())) <= self.cost:
            self.sites, self.cost = sites, cost

    def finished(self) -> Floats:
        """The sites within their regions, and exactly on what only rounding parts them from."""
        sites = self.sites.copy()
        bound = [
            (k, region) for k, region in enumerate(self.problem.regions) if not region.is_plane
        ]
        for k, region in bound:
            sites[k] = region.nearest(sites[k])
        snapped = self._snapped(sites)
        no_worse = sum(self.costs(snapped).values()) <= sum(self.costs(sites).values()) * (
            1 + 1e-14
        )
        return snapped if no_worse and all(r.contains(snapped[k]) for k, r in bound) else sites

    def _snapped(self, sites: Floats) -> Floats:
        problem, demands, links = self.problem, self.problem.demands, self.problem.links
        rounding = _ROUNDING * max(np.abs(sites).max(), np.abs(problem.points).max())
        on_point, together = (polygons.lengths(v) <= rounding for v in term_vectors(problem, sites))
        ends = zip(links.facility[together].tolist(), links.other[together].tolist(), strict=True)
        labels, common = components(problem.facilities, ends), np.zeros_like(sites)
        common[labels] = sites
        common[labels[demands.facility[on_point]]] = problem.points[demands.other[on_point]]
        return common[labels]

    def costs(self, sites: Floats) -> dict[str, float]:
        return {part: float(cost) for part, cost in facility_costs(self.problem, sites).items()}

    def result(self, run: Run, options: Options) -> Result:
        """Its bound is what its certificate proves, whatever the search believed."""
        problem, sites, certificate = self.problem, self.finished(), self.certificate
        if sum((costs := self.costs(sites)).values()) == 0:  # the LP's duals are only noise then
            certificate = Certificate(*map(np.zeros_like, certificate))
        proven = Duality(problem).conditions(sites, certificate).lower_bound
        run.lower_bound = proven * problem.distance_scale * (1 - _BOUND_ROUNDING)
        return run.result(
            problem,
            sites,
            costs,
            options.eps,
            method=options.method,
            approximation=approximation(options.eps, self.vertices) if self.is_euclidean else None,
            certificate=certificate,
            derivation=self.derivation,
        )
