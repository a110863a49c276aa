"""`verify`: each check of a result."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.base.errors import InputError
from fastfds.model import polygons
from fastfds.model.certificate import HubCertificate
from fastfds.model.cost import (
    facility_costs,
    hub_costs,
    hub_loads,
    parse_assignment,
    parse_locations,
)
from fastfds.model.coverage import shares_within
from fastfds.model.hub_problem import HubProblem
from fastfds.model.multifacility_problem import MultifacilityProblem
from fastfds.model.problem import Problem, check_problem
from fastfds.model.projection import ALL_POINTS, definition_around, middle_of
from fastfds.model.region import check_within_horizon
from fastfds.model.result import OPTIMAL_GAP, PROVED, Result, check_format
from fastfds.multifacility.duality import Conditions, Duality
from fastfds.multifacility.parts import relaxed, whole_parts
from fastfds.verification.assignment import saving_by_one_move, saving_with_two_hubs
from fastfds.verification.branches import check_sizes, proved_by_branches
from fastfds.verification.hub_bound import proved_by
from fastfds.verification.report import Check, Verification

_TOLERANCE = 1e-9
_OFF_REGION = 1e-6  # what sites may save by lying within the tolerance of their regions


def verify(problem: Problem, result: Result | Mapping[str, Any]) -> Verification:
    """Check a result, or the content of a result file, without the code that searched for it."""
    check_problem(problem)
    if not isinstance(result, Result):
        check_format(result)
    try:
        found = tuple(_checks(problem, result))
    except InputError as error:
        found = (Check("form", False, f"the result does not fit the problem: {error}"),)
    # NumPy's booleans are not `False`, and do not go into JSON.
    return Verification(
        tuple(c._replace(passed=None if c.passed is None else bool(c.passed)) for c in found)
    )


def _checks(problem: Problem, given: Result | Mapping[str, Any]) -> Iterator[Check]:
    result = given if isinstance(given, Result) else Result.from_dict(given)
    if (earlier := _on_the_plane_of(result, problem)) is not problem:
        problem = earlier
        yield Check("projection", True, "checked on the result's own plane, amid all points")
    sites = parse_locations(problem, result.locations)
    yield _status(result, result.gap if isinstance(given, Result) else given.get("gap", result.gap))
    yield _regions(problem, sites)
    if isinstance(problem, HubProblem):
        yield from _hub_checks(problem, result, sites)
    else:
        yield _cost(result, {k: float(v) for k, v in facility_costs(problem, sites).items()})
        yield from _certificate_checks(problem, result, sites)
    if result.within:
        shares = shares_within(problem, sites, result.assignment, list(result.within))
        same = all(abs(shares[d] - share) <= _TOLERANCE for d, share in result.within.items())
        yield Check("within", same, "as stated" if same else "the shares are not this solution's")


def _on_the_plane_of(result: Result, problem: Problem) -> Problem:
    """A result may stem from a projection around all points. It cannot choose any other."""
    own, stated = problem.projection, (result.projection or {}).get("definition")
    if own is None or stated == own.definition:
        return problem
    amid_all = definition_around(middle_of(problem.coordinates))
    return problem.replace(centre=ALL_POINTS) if stated == amid_all else problem


def _allowed_gap(result: Result) -> float:
    if result.status == "optimal":
        return OPTIMAL_GAP
    eps = result.approximation.get("eps", 1.0) if result.approximation else 1.0
    return eps / (1 + eps) * (1 + 1e-6) if result.status == "eps_optimal" else 1.0


def _status(result: Result, stated_gap: object) -> Check:
    if not isinstance(stated_gap, int | float) or not abs(stated_gap - result.gap) <= 1e-12:
        return Check("status", False, f"the gap is {result.gap:.3g}, and not as stated")
    fits = 0 <= result.gap <= _allowed_gap(result) and result.lower_bound <= result.objective
    return Check("status", fits, f"{result.status}, with a gap of {result.gap:.3g}")


def _regions(problem: Problem, sites: Floats) -> Check:
    # Never the spread of the sites, which a result could inflate. Degrees round to a micrometre.
    size = max(np.ptp(problem.points, axis=0).max(), 10.0 if problem.projection else 0.0)
    for k, region in enumerate(problem.regions):
        if not (region.is_plane or region.contains(sites[k], _TOLERANCE * size)):
            distance = polygons.lengths(region.nearest(sites[k]) - sites[k])
            return Check("regions", False, f"site {k} is {distance:.3g} outside its region")
    check_within_horizon(problem.regions, sites)
    return Check("regions", True, "every site is within its region")


def _cost(result: Result, parts: Mapping[str, float]) -> Check:
    total = sum(parts.values())
    slack = _TOLERANCE * total
    if not abs(result.objective - total) <= slack:
        return Check("cost", False, f"the solution costs {total:.12g}, not {result.objective:.12g}")
    for part, stated in result.costs.items():
        if not abs(stated - parts.get(part, np.nan)) <= slack:
            return Check("cost", False, f"the part {part!r} is not {stated:.12g}")
    return Check("cost", True, f"the solution costs {total:.12g}, as stated")


def _hub_checks(problem: HubProblem, result: Result, sites: Floats) -> Iterator[Check]:
    hub_of = parse_assignment(problem, result.assignment)
    parts = hub_costs(problem, sites, hub_of)
    yield _cost(result, parts)
    if result.loads is not None:
        same = np.allclose(result.loads, hub_loads(problem, hub_of), rtol=_TOLERANCE, atol=0)
        yield Check("loads", same, "as stated" if same else "they are not those of the assignment")

    cost, scale = sum(parts.values()), problem.distance_scale
    if problem.hubs == 2:
        change = "another assignment to these hubs"
        saving = scale * saving_with_two_hubs(problem, sites, hub_of, _TOLERANCE * cost / scale)
    else:
        change = "moving one point to another of these hubs"
        saving = scale * saving_by_one_move(problem, sites, hub_of)
    # Only with two hubs does a proof promise the best assignment; a gap may leave room otherwise.
    promised = problem.hubs == 2 and result.status in PROVED
    if saving <= _TOLERANCE * cost:
        yield Check("assignment", True, f"{change} saves nothing")
    elif promised or cost - saving < result.lower_bound * (1 - _TOLERANCE):
        yield Check("assignment", False, f"{change} saves {saving:.6g}")
    else:
        yield Check("assignment", True, f"{change} saves {saving:.6g}, which the gap allows")
    if problem.hubs > 2 and problem.flows is not None:
        yield Check("best assignment", None, "with more than two hubs that problem is NP-hard")
    if result.certificate is None:
        detail = "that no other sites do better rests on the search; --certify gives a certificate"
        yield Check("lower bound", None, detail)
    else:
        yield from _hub_certificate_checks(problem, result, cost)


def _hub_certificate_checks(problem: HubProblem, result: Result, cost: float) -> Iterator[Check]:
    if not isinstance(certificate := result.certificate, HubCertificate):
        raise InputError("the certificate of a hub problem has offers, slopes and a bound")
    bound, longest = proved_by(problem, certificate, cost)
    yield Check("slopes", longest <= 1 + _TOLERANCE, f"the largest γ°(u) is {longest:.12g}")
    slack = _TOLERANCE / 10 * cost
    if not certificate.bound <= bound + slack:
        yield Check("certificate", False, f"it proves {bound:.12g}, not {certificate.bound:.12g}")
        return
    if bound > cost * (1 + _OFF_REGION):
        yield Check("certificate", False, f"it proves {bound:.12g}, more than the solution costs")
        return
    share = np.floor(1e6 * bound / cost) / 1e6 if cost else 1.0
    yield Check("certificate", True, f"it proves {bound:.12g}, which is {share:.4%} of the cost")
    if result.lower_bound <= bound + slack:
        yield Check("lower bound", True, "the certificate proves all of it")
    else:
        rest = (
            f"from {bound:.12g} up to {result.lower_bound:.12g} it rests on the solver's branching"
        )
        yield Check("lower bound", None, rest)


def _certificate_checks(
    problem: MultifacilityProblem, result: Result, sites: Floats
) -> Iterator[Check]:
    certificate, parts = check_sizes(problem, result.certificate), whole_parts(problem)
    found = Duality(relaxed(problem, parts)).conditions(sites, certificate)
    yield Check(
        "ball conditions", found.ball <= 1 + _TOLERANCE, f"the largest γ°(u) is {found.ball:.12g}"
    )
    proven, slack = found.lower_bound * problem.distance_scale, _TOLERANCE / 10 * result.objective
    if not parts or not result.branches:
        yield from _cone_and_flow_checks(result, found)
        yield Check(
            "lower bound",
            result.lower_bound <= proven + slack,
            f"the certificate proves {proven:.12g}",
        )
    else:
        proven = proved_by_branches(problem, parts, result.branches)
        detail = (
            f"its {len(result.branches):,} branches cover all solutions, and prove {proven:.12g}"
        )
        yield Check("lower bound", result.lower_bound <= proven + slack, detail)
    if result.derivation is not None:
        yield Check("derivation", None, "it explains the solution, and the proof does not need it")


def _cone_and_flow_checks(result: Result, found: Conditions) -> Iterator[Check]:
    room = (max(result.gap, 0.0) + _TOLERANCE) * found.cost
    share = 1 / found.cost if found.cost else 1.0
    if result.status not in PROVED and result.lower_bound == 0:
        room = np.inf  # nothing is claimed
    yield Check(
        "cone conditions", found.cone <= room, f"they miss {found.cone * share:.3g} of the cost"
    )
    balanced = found.flow <= room and (found.imbalance <= _TOLERANCE or result.status not in PROVED)
    yield Check("flow conditions", balanced, f"{found.imbalance:.3g} of the weights is left over")
