"""`candidates` and `count_candidates`: the finite dominating set itself."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fastfds.base import checks, limits
from fastfds.base.arrays import Floats
from fastfds.base.errors import InputError
from fastfds.base.options import DEFAULT_EPS
from fastfds.engine.euclidean import polyhedral_problem, vertices_for
from fastfds.hubs.two.candidate_set import CandidateSet
from fastfds.model.hub_problem import HubProblem
from fastfds.model.multifacility_problem import MultifacilityProblem
from fastfds.model.places import as_given
from fastfds.model.problem import Problem, check_problem
from fastfds.multifacility.exhaustive import refuse_if_too_many
from fastfds.multifacility.geometry import Geometry
from fastfds.multifacility.graph import require_forest
from fastfds.multifacility.recursive import all_candidates
from fastfds.solving import check_eps, polygon_size, require_two_hubs


class CandidateBatch(NamedTuple):
    locations: Floats
    """``locations[i, k]`` is the site of hub or facility k in candidate i."""
    case: int
    """For hubs, the case of Theorem 5.1, from 1 to 4. For a tree, how many edges are contracted."""


def candidates(
    problem: Problem, *, eps: float = DEFAULT_EPS, batch_size: int = 65_536
) -> Iterator[CandidateBatch]:
    """Stream the finite dominating set, in batches of at most ``batch_size`` candidates.

    For the Euclidean norm it is the set of the polygon that proves ``eps``.
    """
    size = checks.whole("batch_size", batch_size, 1, 2**31)
    check_problem(problem)
    found: Iterable[tuple[int, Floats]]
    if isinstance(problem, MultifacilityProblem):
        geometry = _geometry(problem, eps)
        frame, found = geometry.frame, all_candidates(geometry, lambda: None)
    else:
        found = pairs = _candidate_set(problem, eps)
        frame = pairs.frame
    return (
        CandidateBatch(as_given(problem, frame.out_of(sites[start : start + size])) + 0.0, case)
        for case, sites in found
        for start in range(0, len(sites), size)
    )


def count_candidates(problem: Problem, *, eps: float = DEFAULT_EPS) -> dict[int, int]:
    """How many candidates `candidates` gives in each case. For hubs it forms no pairs."""
    check_problem(problem)
    if isinstance(problem, MultifacilityProblem):
        geometry = _geometry(problem, eps)
        refuse_if_too_many(geometry, require_forest(problem), "")
        counts = dict.fromkeys(range(len(geometry.edges) + 1), 0)
        for case, sites in all_candidates(geometry, lambda: None):
            counts[case] += len(sites)
        return counts
    found = _candidate_set(problem, eps)
    size, steps = found.estimate()
    if steps > limits.COUNTING_STEPS:
        raise InputError(
            f"there are about {size:.2g} candidates; an exact count takes {steps:.2g} crossings, "
            f"past the limit of {limits.COUNTING_STEPS:.0e}"
        )
    return found.count()


def _candidate_set(problem: HubProblem, eps: float) -> CandidateSet:
    require_two_hubs(problem)
    return CandidateSet(problem, polygon_size(problem, check_eps(eps)))


def _geometry(problem: MultifacilityProblem, eps: float) -> Geometry:
    require_forest(problem)
    return Geometry(polyhedral_problem(problem, vertices_for(check_eps(eps))))
