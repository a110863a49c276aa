"""The short suite that is recorded from commit to commit. It needs no public data.

With one thread a solve always takes the same path, so its counters do not depend on the load.
"""

import pytest

from bench.instances import even
from bench.units import assignment_lp
from fastfds import generate

CASES = {
    "uniform-200": lambda: generate("uniform", 200),
    "uniform-100-alpha-1": lambda: generate("uniform", 100, alpha=1, gauge="regular:8"),
    "clustered-200-regions": lambda: generate("clustered", 200, regions="overlapping"),
    "clustered-500-l1": lambda: generate("clustered", 500, gauge="l1"),
    "grid-196-l1": lambda: generate("grid", 196, gauge="l1"),
    "sparse-1000": lambda: generate("sparse", 1000, alpha=0.6),
    "local-2000": lambda: generate("local", 2000, alpha=0.6),
    "weights-30000": lambda: even("weights", 30_000),
    "uniform-200-alpha-1.6": lambda: generate("uniform", 200, alpha=1.6),
    "tree-20000": lambda: generate("tree", 20_000, facilities=20, gauge="regular:8"),
}


def test_calibration(benchmark):
    benchmark.pedantic(assignment_lp(generate("clustered", 200)), rounds=7)


@pytest.mark.parametrize("name", CASES)
def test_solve(time_solve, name):
    time_solve(CASES[name](), threads=1)


@pytest.mark.parametrize("family", ["clustered", "local"])
def test_many_hubs(time_solve, family):
    """The root alone: a tree's size turns on the last digits, which differ between processors."""
    time_solve(generate(family, 300, hubs=8), eps=0.02, threads=1)
