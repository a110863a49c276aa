"""The direct proof that one hub is enough, against every assignment."""

import numpy as np
import pytest

import fastfds
from fastfds.engine.run import Run
from fastfds.hubs.common.answer import Answer
from fastfds.hubs.common.incumbent import Incumbent
from fastfds.hubs.common.instance import build_instance
from fastfds.hubs.common.one_hub import prove_one_hub
from tests.hubs.cases import case_with
from tests.slow import hubs as slow


def proved_bound(case):
    """From one hub in the middle of its box. 0 if there is no proof."""
    problem, run = fastfds.HubProblem(**case), Run(0.0, None, 1)
    incumbent = Incumbent(Answer(problem, None), build_instance(problem, None), run)
    return run.lower_bound if prove_one_hub(incumbent) else 0.0


def least_alpha_with_a_proof(case):
    low, high = 0.0, 12.0
    assert proved_bound(case | {"alpha": high})
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (low, middle) if proved_bound(case | {"alpha": middle}) else (middle, high)
    return high


@pytest.mark.parametrize(
    ("hubs", "kind", "seed"),
    [
        *((2, kind, 0) for kind in ("plain", "asymmetric", "same_region", "many_facets")),
        *((2, kind, 1) for kind in ("asymmetric", "free_collection", "map_offset", "duplicates")),
        *((3, "plain", seed) for seed in range(4)),
        (4, "plain", 2),
    ],
)
def test_the_proof_holds_at_the_least_alpha_that_has_one(hubs, kind, seed):
    case = case_with(hubs, kind, seed, 4)
    case["alpha"] = least_alpha_with_a_proof(case)
    optimum = slow.optimum_by_extension(case)
    assert optimum * (1 - 1e-9) <= proved_bound(case) <= optimum * (1 + 1e-11)


@pytest.mark.parametrize("hubs", [2, 3])
def test_the_proof_holds_with_the_hub_on_the_edge_of_its_region(hubs):
    edge = {"vertices": [[-20, 22], [40, 22], [10, 60]]}
    case = case_with(hubs, "plain", 3, 4) | {"regions": [edge] * hubs}
    case["alpha"] = least_alpha_with_a_proof(case)
    optimum = slow.optimum_by_extension(case)
    assert optimum * (1 - 1e-9) <= proved_bound(case) <= optimum * (1 + 1e-11)


@pytest.mark.parametrize("hubs", [2, 3, 5])
@pytest.mark.parametrize("gauge", ["euclidean", "l1"])
def test_dear_links_need_no_search(hubs, gauge):
    problem = fastfds.generate("uniform", 60, alpha=2.5, hubs=hubs, gauge=gauge)
    result = fastfds.solve(problem)
    alone = fastfds.solve(fastfds.generate("uniform", 60, hubs=1, gauge=gauge))
    assert result.gap <= 1e-6
    assert result.stats["boxes"] == 0
    assert result.objective == pytest.approx(alone.objective, rel=1e-9)


@pytest.mark.parametrize("hubs", [2, 3])
def test_under_the_norm_a_split_is_not_proved_away(hubs):
    """Three points on a circle, with a flow of 1 each way between any two."""
    angles = 2 * np.pi * np.arange(3) / 3 + 0.1
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    case = {"points": points, "flows": 1 - np.eye(3), "hubs": hubs}
    # A hub that moves to one point saves 4 on its legs, and costs 4 α on the link.
    assert not proved_bound(case | {"alpha": 0.999})
    # Three hubs on the points cost 6 √3 α, against 12 for one in the middle.
    assert bool(proved_bound(case | {"alpha": 1.15})) == (hubs == 2)
    assert proved_bound(case | {"alpha": 1.45}) == pytest.approx(12, rel=1e-9)
