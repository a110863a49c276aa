"""The bound that the branches of a multifacility result prove."""

import math
from collections.abc import Sequence

import numpy as np

from fastfds.base import checks
from fastfds.base.errors import InputError
from fastfds.model.certificate import Branch, Certificate
from fastfds.model.multifacility_problem import MultifacilityProblem
from fastfds.model.region import nearest_sites
from fastfds.multifacility.duality import Duality
from fastfds.multifacility.parts import Part, relaxed


def check_sizes(problem: MultifacilityProblem, certificate: object) -> Certificate:
    sizes = [len(problem.demands.weight), len(problem.links.weight), problem.facilities]
    if not isinstance(certificate, Certificate) or list(map(len, certificate)) != sizes:
        raise InputError("it needs a certificate with a vector for each demand, link and facility")
    return certificate


def proved_by_branches(
    problem: MultifacilityProblem, whole: dict[int, Part], branches: Sequence[Branch]
) -> float:
    """Insists on both sides of each cut, so that the branches cover all solutions."""
    bound, waiting = math.inf, [(0, whole, list(branches))]
    while waiting:
        depth, parts, own = waiting.pop()
        if not all(len(part.polygon) for part in parts.values()):
            continue
        if not own:
            raise InputError("its branches leave out one side of a cut")
        if ends := [branch for branch in own if len(branch.cuts) == depth]:
            bound = min(bound, _proved_by(relaxed(problem, parts), ends[0]))
            continue
        cut = own[0].cuts[depth]
        k = checks.whole("the facility of a cut", cut[0], 0, problem.facilities - 1)
        if k not in parts or not abs(np.hypot(*cut[1:3]) - 1) < 1e-9:
            raise InputError("a cut needs a region that is not convex, and a normal of length 1")
        for side in (cut, cut * [1, -1, -1, -1]):
            beyond = [branch for branch in own if np.array_equal(branch.cuts[depth], side)]
            waiting.append((depth + 1, parts | {k: parts[k].cut(side[1:])}, beyond))
    return bound * problem.distance_scale


def _proved_by(convex: MultifacilityProblem, branch: Branch) -> float:
    if len(branch.sites) != convex.facilities:
        raise InputError("a branch needs a site for each facility")
    sites, vectors = (
        nearest_sites(convex.regions, branch.sites),
        check_sizes(convex, branch.certificate),
    )
    return Duality(convex).conditions(sites, vectors).lower_bound
