"""Whole solves along M, R, ε, α and threads."""

import pytest

from fastfds import generate

DENSE = [(family, size) for family in ("uniform", "clustered") for size in (30, 100, 300, 1000)]
SPARSE = [(family, size) for family in ("sparse", "local") for size in (100, 1000, 10_000)]


@pytest.mark.parametrize(("family", "size"), DENSE + SPARSE)
def test_points(time_solve, benchmark, family, size):
    benchmark.extra_info["family"] = family
    time_solve(generate(family, size), rounds=3 if size <= 300 else 1)


@pytest.mark.parametrize("vertices", [4, 8, 32, 128, 1024])
def test_vertices(time_solve, vertices):
    time_solve(generate("clustered", 200, gauge=f"regular:{vertices}"))


@pytest.mark.parametrize("eps", [1e-2, 1e-4, 1e-6, 1e-8])
def test_eps(time_solve, eps):
    time_solve(generate("clustered", 200), eps=eps)


@pytest.mark.parametrize("alpha", [0, 0.3, 0.6, 0.9, 1, 1.5])
def test_alpha(time_solve, alpha):
    time_solve(generate("clustered", 200, alpha=alpha))


@pytest.mark.parametrize("threads", [1, 2])
def test_threads(time_solve, threads):
    time_solve(generate("uniform", 500), threads=threads)
