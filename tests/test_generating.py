import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import fastfds
from fastfds.base.options import FAMILIES, REGION_LAYOUTS


@pytest.mark.parametrize("size", [1, 2, 30])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_is_seeded_and_solvable(family, size):
    first, again, other = (fastfds.generate(family, size, seed=s, gauge="l1") for s in (1, 1, 2))
    assert len(first.points) == size
    assert np.array_equal(first.points, again.points)
    assert np.array_equal(first.points, other.points) == (family == "grid")
    result = fastfds.solve(first)
    assert (result.status, result.objective) == ("optimal", fastfds.solve(again).objective)


@pytest.mark.parametrize("layout", REGION_LAYOUTS)
def test_region_layouts(layout):
    problem = fastfds.generate("uniform", 20, regions=layout)
    assert [region.contains([50, 50]) for region in problem.regions] == {
        "disjoint": [False, False],
        "overlapping": [True, True],
        "far": [True, False],
    }[layout]
    assert layout != "far" or not fastfds.solve(problem).assignment.any()


def test_local_flows_are_short():
    def mean_length(family):
        problem = fastfds.generate(family, 2000, flows_per_point=3)
        flows = problem.flows.tocoo()
        assert 2.5 * 2000 < flows.nnz <= 3 * 2000
        return np.linalg.norm(problem.points[flows.row] - problem.points[flows.col], axis=1).mean()

    assert mean_length("local") < mean_length("sparse") / 10


def test_sparse_flows_stay_sparse_from_the_file_to_the_result(command, tmp_path):
    command("generate", "local", 30_000, "--gauge", "l1", "--output", tmp_path / "large.npz")
    fastfds.solve(fastfds.generate("local", 10))  # compiling takes memory too
    tracemalloc.start()
    problem = fastfds.read(tmp_path / "large.npz")
    result = fastfds.solve(problem, threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sparse.issparse(problem.flows)
    assert result.status == "optimal"
    assert peak < 30_000**2 / 4  # not even a quarter of a byte for each pair


def test_the_command_prints_small_instances_and_refuses_the_impossible(command):
    assert len(command("generate", "grid", 9, "--alpha", 1).json["points"]) == 9
    assert "use sparse or local" in command("generate", "uniform", 10**6).err
    assert "give --output" in command("generate", "grid", 1100).err
    assert command("generate", "ring", 5).status == 2
