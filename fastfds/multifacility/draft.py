"""The answer as it stands, in the user's terms. It can be made a result at any moment."""

import numpy as np

from fastfds.model.arrays import Floats
from fastfds.model.certificate import Certificate, Derivation
from fastfds.model.cost import facility_costs
from fastfds.model.multifacility_problem import MultifacilityProblem, is_euclidean


class Draft:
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
        rows = len(demands.weight), len(problem.links.weight), count
        self.certificate = Certificate(
            *(np.zeros((size, 2)) for size in rows)
        )  # proves a bound of 0
        self.derivation: tuple[Derivation, ...] | None = None

    def finished(self) -> Floats:
        """The sites, within their regions."""
        sites = self.sites.copy()
        for k, region in enumerate(self.problem.regions):
            if not region.is_plane:
                sites[k] = region.nearest(sites[k])
        return sites

    def costs(self, sites: Floats) -> dict[str, float]:
        return {part: float(cost) for part, cost in facility_costs(self.problem, sites).items()}
