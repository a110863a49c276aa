import numpy as np
import pytest

from fastfds import Gauge
from fastfds.engine.gauge_table import coarser_gauges, gauge_table
from fastfds_kernels.geometry.gauges import subgradient
from tests.hubs.cases import lopsided
from tests.slow.geometry import ball, facets

FLAT = {"vertices": [[np.cos(t), 1e-3 * np.sin(t)] for t in np.arange(0, 6.2, 0.07)]}
SPECS = ["l1", "linf", "regular:3", "regular:7", "regular:700", FLAT]
SPECS += [lopsided(np.random.default_rng(seed)) for seed in range(4)]


@pytest.mark.parametrize("spec", SPECS)
def test_a_tangent_is_exact_at_its_vector_and_below_elsewhere(spec):
    table, corners = gauge_table([Gauge.l1(), Gauge.parse(spec)]), ball(spec)
    awkward = [[0, 0], [1, -1e-300], [1, 0], [-1, 0], [-1, -0.0], [0, 1], [0, -1]]
    for vector in np.vstack(
        [np.random.default_rng(0).normal(size=(200, 2)), corners[:50], awkward]
    ):
        slope = np.array(subgradient(table, 1, *vector))
        assert slope @ vector == pytest.approx((facets(spec) @ vector).max(), rel=1e-11, abs=1e-200)
        assert (corners @ slope).max() <= 1 + 1e-11


@pytest.mark.parametrize("spec", SPECS)
def test_coarser_gauges_stay_below(spec):
    coarser = coarser_gauges(Gauge.parse(spec))
    assert coarser
    assert all(gauge(ball(spec)).max() <= 1 + 1e-11 for gauge in coarser)
