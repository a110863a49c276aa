import json
import pickle
import re

import numpy as np
import pytest
from scipy import sparse

import fastfds
from tests.hubs.cases import KINDS, make_case
from tests.slow import hubs as slow

GOOD = {"points": [[0, 0], [3, 4]], "flows": [[1, 2], [0, 1]], "alpha": 0.5}


@pytest.mark.parametrize("kind", KINDS)
def test_evaluate_follows_the_definition(kind):
    case, random = make_case(kind, 0), np.random.default_rng(0)
    sites, hub_of = random.uniform(0, 20, (2, 2)), random.integers(2, size=len(case["points"]))
    expected = pytest.approx(slow.cost(case, sites, hub_of))
    assert fastfds.evaluate(fastfds.HubProblem(**case), sites, hub_of) == expected
    if "flows" in case:
        problem = fastfds.HubProblem(**case | {"flows": sparse.coo_matrix(case["flows"])})
        assert sparse.issparse(problem.flows)
        assert fastfds.evaluate(problem, sites, hub_of) == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"points": [[0, 0], [np.nan, 1]]}, "points[1][0] is NaN"),
        ({"points": [[0, 0], [1, 1e60]]}, "points[1][1] is 1e+60, past the limit"),
        ({"points": [[0, 0], [1]]}, "points[1] has 1 values, expected 2"),
        ({"points": [[0, 0], [1, "2"]]}, "points[1][1] must be a number"),
        ({"points": [[0, 0], [1, True]]}, "points[1][1] must be a number"),
        ({"points": []}, "points is empty"),
        ({"points": np.zeros((10_001, 2))}, "past the limit of 10,000 for a full matrix"),
        ({"flows": [[1, -2], [0, 1]]}, "flows[0][1] is negative"),
        ({"flows": [[1, 2], [0]]}, "flows[1] has 1 values"),
        ({"flows": [[1, 2]]}, "flows has 1 rows"),
        ({"flows": {"entries": [[0, 2, 1]]}}, "entries[0][1] must be a whole number from 0 to 1"),
        ({"flows": sparse.coo_array(([2, -1], ([0, 0], [1, 1])), (2, 2))}, "[0][1] is negative"),
        ({"flows": None}, "has neither"),
        ({"weights": [1, 1]}, "has both"),
        ({"alpha": None}, "alpha is needed"),
        ({"alpha": -1}, "alpha is negative"),
        ({"hubs": 0}, "hubs must be a whole number"),
        ({"distance_scale": 0}, "distance_scale must be above 0"),
        ({"regions": [None]}, "regions has 1 entries, expected 2"),
        ({"regions": [None, {"vertices": []}]}, "regions[1]: the region is empty"),
        ({"leg_gauges": [[0, 1, "l1"], [0, 1, "l1"]]}, "leg_gauges[1] repeats"),
        ({"names": ["a"]}, "names has 1 entries"),
    ],
)
def test_bad_input_names_its_cause_and_place(changes, message):
    with pytest.raises(fastfds.InputError, match=re.escape(message)):
        fastfds.HubProblem(**GOOD | changes)


@pytest.mark.parametrize(
    "options",
    [{"eps": 0}, {"time_limit": -1}, {"threads": 0}, {"method": "lp"}, {"assignment": "best"}],
)
def test_bad_options_are_named(options):
    with pytest.raises(fastfds.InputError, match=next(iter(options))):
        fastfds.solve(fastfds.HubProblem(**GOOD), **options)


def test_problems_and_results_are_immutable_and_picklable(capsys):
    points = np.array(GOOD["points"], float)
    problem = fastfds.HubProblem(**GOOD | {"points": points})
    points[0] = 99
    problem, result = pickle.loads(pickle.dumps((problem, fastfds.solve(problem))))
    assert problem.points.tolist() == GOOD["points"]
    assert result.objective == pytest.approx(5)
    for array in (problem.points, problem.flows, result.locations, result.assignment):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        problem.alpha = 1
    with pytest.raises(TypeError):
        result.stats["boxes"] = 0
    assert json.loads(json.dumps(result.to_dict())) == result.to_dict()
    assert tuple(capsys.readouterr()) == ("", "")
