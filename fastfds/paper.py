"""The objects of Section 4 of the paper, for a `MultifacilityProblem` with polyhedral gauges."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastfds.base import checks
from fastfds.base.arrays import Floats, Ints
from fastfds.base.errors import InputError, quoted
from fastfds.engine.construction import ConstructionLines
from fastfds.model.certificate import Derivation
from fastfds.model.cost import parse_locations
from fastfds.model.multifacility_problem import MultifacilityProblem
from fastfds.model.problem import is_euclidean
from fastfds.multifacility import derivation
from fastfds.multifacility.contraction import contracted
from fastfds.multifacility.geometry import Geometry
from fastfds.multifacility.graph import components, edges_of
from fastfds.multifacility.recursive import RecursivePoints

__all__ = [
    "Lines",
    "construction_lines",
    "contract",
    "derive",
    "intersection_points",
    "recursive_intersection_points",
]


class Lines(NamedTuple):
    """Piece i runs from starts[i] along the unit vector directions[i] for lengths[i], maybe ∞."""

    starts: Floats
    directions: Floats
    lengths: Floats


def construction_lines(problem: MultifacilityProblem, facility: int = 0) -> Lines:
    """The edges of a facility's region, and its demand points' rays within it (Definition 4.2)."""
    geometry = _geometry(problem)
    starts, directions, lengths = _lines(geometry, facility).pieces()
    return Lines(geometry.frame.out_of(starts), directions, lengths * geometry.frame.unit)


def intersection_points(problem: MultifacilityProblem, facility: int = 0) -> Floats:
    """The points where two construction lines of a facility meet, each once (Definition 4.1)."""
    geometry = _geometry(problem)
    return geometry.frame.out_of(_lines(geometry, facility).all_points()) + 0.0


def recursive_intersection_points(problem: MultifacilityProblem) -> Iterator[Floats]:
    """Batches [i, facility, axis] of the set of Definition 4.8, without any contraction.

    It can be built for any graph, but only on a forest is it sure to hold an optimum.
    """
    geometry = _geometry(problem)
    return map(geometry.frame.out_of, RecursivePoints(geometry, []).batches(lambda: None))


def derive(problem: MultifacilityProblem, locations: ArrayLike) -> tuple[Derivation, ...] | None:
    """How each facility arises under Definition 4.8, once coinciding neighbours are contracted.

    None if the locations are no recursive intersection point.
    """
    return derivation.derive(_geometry(problem), parse_locations(problem, locations))


def contract(
    problem: MultifacilityProblem, forest: Sequence[tuple[int, int]]
) -> tuple[MultifacilityProblem, Ints]:
    """The problem P_F(T) for some edges T of the graph, and each old facility's new number."""
    _require_multifacility(problem)
    known, edges = set(edges_of(problem)), []
    for index, (first, second) in enumerate(checks.table("forest", forest, 2).tolist()):
        if (min(first, second), max(first, second)) not in known:
            raise InputError(f"forest[{index}]: no link joins facilities {first:g} and {second:g}")
        edges.append((int(first), int(second)))
    labels = components(problem.facilities, edges)
    return contracted(problem, labels), np.array(labels)


def _require_multifacility(problem: object) -> None:
    if not isinstance(problem, MultifacilityProblem):
        raise InputError(f"expected a MultifacilityProblem, not {quoted(problem)}")
    if problem.projection:
        raise InputError(
            "these objects are planar; use replace(points=problem.points, degrees=False)"
        )


def _geometry(problem: MultifacilityProblem) -> Geometry:
    _require_multifacility(problem)
    if is_euclidean(problem):
        raise InputError("the Euclidean norm has no rays; use a polyhedral gauge such as regular:R")
    return Geometry(problem)


def _lines(geometry: Geometry, facility: int) -> ConstructionLines:
    return geometry.lines((checks.whole("facility", facility, 0, geometry.count - 1),))
