"""`candidates` and `count_candidates`: the finite dominating set itself."""

from collections.abc import Iterator
from typing import NamedTuple

from fastfds import limits
from fastfds.errors import InputError
from fastfds.hub.candidate_set import CandidateSet
from fastfds.hub.solver import polygon_size, require_two_hubs
from fastfds.model import checks
from fastfds.model.arrays import Floats
from fastfds.model.cost import check_problem
from fastfds.model.hub_problem import HubProblem
from fastfds.options import DEFAULT_EPS
from fastfds.solving import check_eps


class CandidateBatch(NamedTuple):
    locations: Floats
    """``locations[i, k]`` is the site of hub k in candidate i."""
    case: int
    """The case of Theorem 5.1 that these candidates belong to, from 1 to 4."""


def candidates(
    problem: HubProblem, *, eps: float = DEFAULT_EPS, batch_size: int = 65_536
) -> Iterator[CandidateBatch]:
    """Stream the finite dominating set, in batches of at most ``batch_size`` candidates.

    For the Euclidean norm it is the set of the polygon that proves ``eps``.
    """
    size = checks.whole("batch_size", batch_size, 1, 2**31)
    found = _candidate_set(problem, eps)
    return (
        CandidateBatch(found.frame.out_of(pairs[start : start + size]) + 0.0, case)
        for case, pairs in found
        for start in range(0, len(pairs), size)
    )


def count_candidates(problem: HubProblem, *, eps: float = DEFAULT_EPS) -> dict[int, int]:
    """How many candidates `candidates` gives in each case. Much faster than listing them."""
    found = _candidate_set(problem, eps)
    size, steps = found.estimate()
    if steps > limits.COUNTING_STEPS:
        raise InputError(
            f"there are about {size:.2g} candidates; an exact count takes {steps:.2g} crossings, "
            f"past the limit of {limits.COUNTING_STEPS:.0e}"
        )
    return found.count()


def _candidate_set(problem: HubProblem, eps: float) -> CandidateSet:
    check_problem(problem)
    require_two_hubs(problem)
    return CandidateSet(problem, polygon_size(problem, check_eps(eps)))
