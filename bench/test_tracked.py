"""The short suite that is recorded from commit to commit. It needs no public data.

With one thread a solve always takes the same path, so its counters do not depend on the load.
"""

import pytest

from bench.instances import TRACKED
from bench.units import assignment_lp
from fastfds import generate


def test_calibration(benchmark):
    benchmark.pedantic(assignment_lp(generate("clustered", 200)), rounds=7)


@pytest.mark.parametrize("name", TRACKED)
def test_solve(time_solve, name):
    make, options = TRACKED[name]
    time_solve(make(), threads=1, **options)
